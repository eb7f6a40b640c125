"""A fitted (seasonal) ARIMA as one difference equation."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints

_JITTER = 1e-12  # on the diagonal: repeated unit roots would leave the system singular


@dataclass(frozen=True)
class Recursion:
    """`y[t] = constant + ar · (y[t-1], y[t-2], ...) + e[t] + ma · (e[t-1], ...)`.

    The seasonal factors and the differences are multiplied out into `ar` and `ma`.
    """

    constant: float
    ar: Floats
    ma: Floats
    inverse_ma: Floats  # the power series of 1 / (1 + ma), as far back as residuals remember
    period: int

    @property
    def lookback(self) -> int:
        return len(self.ar) + len(self.ma) + len(self.inverse_ma)

    def residuals(self, values: Floats) -> Floats:
        """One-step errors, each from earlier values only; zero until `ar` has all its values."""
        return np.convolve(self._unexplained(values), self.inverse_ma)[: len(values)]

    def forecast(self, values: Floats, origins: Ints, innovations: Floats) -> Floats:
        """(origin, step). `innovations` (origin, step) are future errors: zeros give the usual forecast."""
        p, q = len(self.ar), len(self.ma)
        back = origins[:, None] + np.arange(-p, 0)
        # Before the data begin, the same place in their first period stands in.
        back = np.minimum(np.where(back < 0, back % self.period, back), origins[:, None] - 1)
        path = np.hstack([values[back], np.empty_like(innovations)])
        errors = np.hstack([self._latest_errors(values, origins), innovations])
        ar, ma = self.ar[::-1], np.r_[self.ma[::-1], 1.0]
        for step in range(innovations.shape[1]):
            path[:, p + step] = (
                self.constant + path[:, step : p + step] @ ar + errors[:, step : q + step + 1] @ ma
            )
        return path[:, p:]

    def _unexplained(self, values: Floats) -> Floats:
        """What `ar` and the constant leave of each value: a moving average of the errors."""
        unexplained = np.convolve(values, np.r_[1.0, -self.ar])[: len(values)] - self.constant
        unexplained[: len(self.ar)] = 0
        return unexplained

    def _latest_errors(self, values: Floats, origins: Ints) -> Floats:
        """(origin, len(ma)), oldest first: their expected values, given the values before each origin.

        `residuals` would not do. It takes the errors before the data as zero, and where `ma` all but
        cancels a difference that guess never fades: the forecast then reverts to the oldest value read.
        """
        from scipy.linalg import solveh_banded

        q, polynomial, unexplained = len(self.ma), np.r_[1.0, self.ma], self._unexplained(values)
        covariances = np.correlate(polynomial, polynomial, "full")[q:]
        covariances[0] *= 1 + _JITTER
        errors = np.zeros((len(origins), q))
        for row, origin in enumerate(origins.tolist()):
            seen = unexplained[max(origin - len(self.inverse_ma), len(self.ar)) : origin]
            if q and len(seen) > 1:
                bands = np.repeat(covariances[: len(seen), None], len(seen), axis=1)
                errors[row] = np.convolve(solveh_banded(bands, seen, lower=True), polynomial[::-1])[-q:]
        return errors
