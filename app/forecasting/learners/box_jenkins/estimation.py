"""Identification, estimation and checking."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from app.errors import Diverged
from app.forecasting.arrays import Floats
from app.forecasting.learners.box_jenkins.recursion import Recursion

Order = tuple[int, int, int]  # autoregressive terms, differences, moving-average terms
LibraryFit = dict[str, Any]
_ROOT_TOLERANCE = 1e-3  # repeated unit roots are found only this closely
_ROUNDING = 1e-12  # of the largest value: a series that varies less is constant
_SIGNIFICANCE = 0.05  # of the Box-Pierce test
_LEAST_TESTED_LAGS = 20
_RESIDUALS_PER_LAG = 4


@dataclass(frozen=True)
class ArimaEstimate:
    recursion: Recursion
    details: dict[str, Any]


def search(
    values: Floats, period: int, *, most_terms: int, most_seasonal_terms: int, most_models: int
) -> ArimaEstimate:
    """Hyndman and Khandakar's stepwise search, by conditional sums of squares.

    Where it finds no stable model, as on a series that repeats exactly, the last period is repeated.
    """
    limits = {"max_p": most_terms, "max_q": most_terms, "nmodels": most_models}
    limits |= {"max_P": most_seasonal_terms, "max_Q": most_seasonal_terms}
    found = _attempt(
        lambda scaled: _library().auto_arima_f(
            scaled, period=period, approximation=True, method="CSS", **limits
        ),
        values,
    )
    return found or _differences_only(values, 0, 1, period)


def estimate(values: Floats, order: Order) -> ArimaEstimate:
    """A model of a given order with no season, by maximum likelihood."""
    if np.ptp(np.diff(values, order[1])) <= _ROUNDING * np.abs(values).max():
        return _differences_only(values, max(order[1], 1), 0, 1)
    found = _attempt(lambda scaled: _library().Arima(scaled, order=order, method="CSS-ML"), values)
    found = found or _attempt(lambda scaled: _library().Arima(scaled, order=order, method="ML"), values)
    if found is None:
        raise Diverged(f"No stable ARIMA{order} fits these prices. Try an order with fewer terms.")
    return found


def box_pierce(residuals: Floats, lags: int, terms: int) -> dict[str, Any] | None:
    """The test that residuals are white noise; None where they are too few or all alike."""
    from scipy.special import chdtrc

    lags = min(lags, len(residuals) // _RESIDUALS_PER_LAG)
    if lags <= terms or np.ptp(residuals) == 0:
        return None
    centred = residuals - residuals.mean()
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (
        centred @ centred
    )
    statistic = len(residuals) * float(correlations @ correlations)
    p_value = float(chdtrc(lags - terms, statistic))
    return {"statistic": statistic, "lags": lags, "p_value": p_value, "white_noise": p_value >= _SIGNIFICANCE}


def from_library(fit: LibraryFit, values: Floats, scale: float = 1.0) -> ArimaEstimate:
    """Multiplies out a statsforecast model that was fitted on `values / scale`."""
    p, q, seasonal_p, seasonal_q, period, d, seasonal_d = (int(number) for number in fit["arma"])
    period = max(period, 1)
    ar = np.convolve(np.r_[1.0, -fit["model"]["phi"]], _differencing(d, seasonal_d, period))
    ma = np.trim_zeros(np.asarray(fit["model"]["theta"], dtype=float), "b")
    trend = fit["coef"].get("intercept", 0.0) - fit["coef"].get("drift", 0.0) * np.arange(len(ar))
    recursion = Recursion(scale * float(ar @ trend), -ar[1:], ma, _inverse(ma, len(values)), period)
    return _described(recursion, values, (p, d, q), (seasonal_p, seasonal_d, seasonal_q))


def _library() -> Any:
    """Imported on first use: it takes seconds, and forecasting does not need it."""
    return import_module("statsforecast.arima")


def _attempt(fit: Callable[[Floats], LibraryFit], values: Floats) -> ArimaEstimate | None:
    """None where the library gives up, or its model would grow without bound."""
    scale = float(values.std())  # the optimiser's tolerances are absolute
    if scale <= _ROUNDING * np.abs(values).max():
        return None
    # The library warns of each candidate that it goes on to reject, and has no error class of its own.
    with warnings.catch_warnings(), suppress(ValueError, RuntimeError, ArithmeticError, LookupError):
        warnings.simplefilter("ignore")
        found = from_library(fit(values.astype(np.float64) / scale), values, scale)
        roots = np.r_[np.roots(np.r_[1.0, -found.recursion.ar]), np.roots(np.r_[1.0, found.recursion.ma])]
        if np.isfinite(found.recursion.constant) and (np.abs(roots) < 1 + _ROOT_TOLERANCE).all():
            return found
    return None


def _differences_only(values: Floats, d: int, seasonal_d: int, period: int) -> ArimaEstimate:
    recursion = Recursion(0.0, -_differencing(d, seasonal_d, period)[1:], np.zeros(0), np.ones(1), period)
    return _described(recursion, values, (0, d, 0), (0, seasonal_d, 0))


def _described(recursion: Recursion, values: Floats, order: Order, seasonal: Order) -> ArimaEstimate:
    residuals = recursion.residuals(values)[len(recursion.ar) :]
    terms = order[0] + order[2] + seasonal[0] + seasonal[2]
    details: dict[str, Any] = {
        "order": list(order),
        "box_pierce": box_pierce(residuals, max(2 * recursion.period, _LEAST_TESTED_LAGS), terms),
    }
    if recursion.period > 1:
        details |= {"seasonal_order": list(seasonal), "period": recursion.period}
    return ArimaEstimate(recursion, details)


def _differencing(d: int, seasonal_d: int, period: int) -> Floats:
    factors = [np.array([1.0, -1.0])] * d + [np.r_[1.0, np.zeros(period - 1), -1.0]] * seasonal_d
    return reduce(np.convolve, factors, np.ones(1))


def _inverse(ma: Floats, length: int) -> Floats:
    from scipy.signal import lfilter

    impulse = np.eye(1, length if len(ma) else 1)[0]
    series: Floats = lfilter([1.0], np.r_[1.0, ma], impulse)
    return series
