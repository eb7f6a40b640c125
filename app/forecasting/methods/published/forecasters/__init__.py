"""The papers' forecasters of one series. Each can forecast the total, a node's factor or a node's load."""

from typing import Any

from app.forecasting.methods.published.forecasters import (
    anfis,
    fuzzy_artmap,
    grnn,
    grnn_modified,
    mlp,
    mlp_lm,
    mlp_rbf,
    mlp_stochastic,
    sarima,
    sarima_mlp,
)
from app.forecasting.methods.published.univariate import UnivariateForecaster

FORECASTERS: dict[str, UnivariateForecaster[Any, Any]] = {
    module.FORECASTER.name: module.FORECASTER
    for module in (
        mlp_rbf,
        mlp,
        mlp_stochastic,
        grnn,
        grnn_modified,
        sarima,
        sarima_mlp,
        mlp_lm,
        anfis,
        fuzzy_artmap,
    )
}
