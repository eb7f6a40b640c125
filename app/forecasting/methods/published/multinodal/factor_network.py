"""The thesis's 9-input local network: calendar bits and the total in, one node's factor out."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import Floats
from app.forecasting.contract import Fit
from app.forecasting.learners.scaling import Scale
from app.forecasting.methods.published.scheme_options import SchemeOptions
from app.forecasting.methods.published.thesis_network import (
    HEADROOM,
    NetworkSettings,
    ScaledPerceptron,
    thesis_settings,
    train,
)
from app.forecasting.methods.published.univariate import UnivariateSeries, validation_count


@dataclass(frozen=True)
class FactorNetworkRecipe:
    """How every node's network is trained."""

    settings: NetworkSettings
    epochs: int
    seed: int
    validation_days: int  # 0 for no search

    @classmethod
    def of(cls, options: SchemeOptions) -> Self:
        local = options.factor_network
        settings = thesis_settings(options.factor_activation(), local=True).changed_by(local)
        return cls(settings, local.epochs, options.seed, options.validation_days if local.search else 0)


@dataclass(frozen=True)
class FactorNetwork:
    network: ScaledPerceptron
    total_scale: Scale


def fit(factor: UnivariateSeries, total: Floats, recipe: FactorNetworkRecipe) -> Fit[FactorNetwork]:
    total_scale = Scale.from_zero(total, HEADROOM)
    scale = Scale.from_zero(factor.values[factor.observed], HEADROOM)
    x = np.column_stack([factor.bits(), total_scale.apply(total)])[factor.observed]
    y = scale.apply(factor.values[factor.observed])

    def error(network: ScaledPerceptron, rows: slice) -> float:
        return float(np.abs(network(x[rows]) - y[rows]).mean())

    def trained(changes: dict[str, Any], rows: slice) -> ScaledPerceptron:
        settings, patterns = replace(recipe.settings, **changes), (x[rows], y[rows])
        network, _ = train(
            settings, patterns, scale, lambda each: error(each, rows), epochs=recipe.epochs, seed=recipe.seed
        )
        return network

    def validation_error(changes: dict[str, Any]) -> float:
        held = factor.per_day * validation_count(recipe.validation_days, len(y) // factor.per_day)
        try:
            return error(trained(changes, slice(-held)), slice(-held, None))
        except Diverged:
            return np.inf

    chosen = min(recipe.settings.neighbours(), key=validation_error) if recipe.validation_days else {}
    return Fit(FactorNetwork(trained(chosen, slice(None)), total_scale), lookback=0, details=chosen)


def predict(model: FactorNetwork, bits: Floats, total: Floats) -> Floats:
    """Factors (origin, step), from the forecast total of that shape and its bits (origin, step, bit)."""
    x = np.column_stack([bits.reshape(total.size, -1), model.total_scale.apply(total.ravel())])
    return model.network.scale.undo(model.network(x)).reshape(total.shape)
