"""The registry. A method is a module here with a `METHOD` (or one of its `METHODS`), and a line below."""

from importlib import import_module
from typing import Any

from app.errors import InvalidInput
from app.forecasting.contract import Method

_MULTINODAL = "published.multinodal.scheme"
MODULES = {
    "auto": "auto",
    "naive-day": "naive.day",
    "naive-week": "naive.week",
    "naive-last": "naive.last",
    "mlp-rbf": _MULTINODAL,
    "mlp": _MULTINODAL,
    "mlp-stochastic": _MULTINODAL,
    "grnn": _MULTINODAL,
    "grnn-modified": _MULTINODAL,
    "sarima": _MULTINODAL,
    "sarima-mlp": _MULTINODAL,
    "mlp-lm": _MULTINODAL,
    "anfis": _MULTINODAL,
    "fuzzy-artmap": _MULTINODAL,
    "arima": "prices.arima",
    "mlp-lags": "prices.mlp_lags",
    "elman": "prices.elman",
}


def method_named(name: str) -> Method[Any, Any]:
    if name not in MODULES:
        raise InvalidInput(f"There is no method {name!r}. Choose from {', '.join(MODULES)}.")
    module = import_module(f"{__name__}.{MODULES[name]}")
    method: Method[Any, Any] = module.METHODS[name] if hasattr(module, "METHODS") else module.METHOD
    return method
