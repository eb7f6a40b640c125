"""The registry. A method is a module here with a `METHOD`, and one line below."""

from importlib import import_module
from typing import Any

from app.errors import InvalidInput
from app.forecasting.contract import Method

MODULES = {
    "auto": "auto",
    "naive-day": "naive_day",
    "naive-week": "naive_week",
    "naive-last": "naive_last",
    "mlp-rbf": "mlp_rbf",
    "mlp": "mlp",
    "mlp-stochastic": "mlp_stochastic",
    "grnn": "grnn",
    "grnn-modified": "grnn_modified",
    "sarima": "sarima",
    "sarima-mlp": "sarima_mlp",
    "mlp-lm": "mlp_lm",
    "anfis": "anfis",
    "arima": "arima",
    "mlp-lags": "mlp_lags",
    "elman": "elman",
}


def method_named(name: str) -> Method[Any]:
    if name not in MODULES:
        raise InvalidInput(f"There is no method {name!r}. Choose from {', '.join(MODULES)}.")
    method: Method[Any] = import_module(f"{__name__}.{MODULES[name]}").METHOD
    return method
