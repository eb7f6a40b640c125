"""The registry. A method is a module here with a `METHOD`, and one line below."""

from importlib import import_module
from typing import Any

from app.errors import InvalidInput
from app.forecasting.contract import Method

MODULES = {
    "auto": "auto",
    "naive-day": "naive.day",
    "naive-week": "naive.week",
    "naive-last": "naive.last",
    "mlp-rbf": "published.mlp_rbf",
    "mlp": "published.mlp",
    "mlp-stochastic": "published.mlp_stochastic",
    "grnn": "published.grnn",
    "grnn-modified": "published.grnn_modified",
    "sarima": "published.sarima",
    "sarima-mlp": "published.sarima_mlp",
    "mlp-lm": "published.mlp_lm",
    "anfis": "published.anfis",
    "arima": "prices.arima",
    "mlp-lags": "prices.mlp_lags",
    "elman": "prices.elman",
}


def method_named(name: str) -> Method[Any, Any]:
    if name not in MODULES:
        raise InvalidInput(f"There is no method {name!r}. Choose from {', '.join(MODULES)}.")
    method: Method[Any, Any] = import_module(f"{__name__}.{MODULES[name]}").METHOD
    return method
