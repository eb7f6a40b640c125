"""A fitted (seasonal) ARIMA as one difference equation."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Ints


@dataclass(frozen=True)
class Recursion:
    """`y[t] = constant + ar · (y[t-1], y[t-2], ...) + e[t] + ma · (e[t-1], ...)`. `asdict` stores it.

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
        unexplained = np.convolve(values, np.r_[1.0, -self.ar])[: len(values)] - self.constant
        unexplained[: len(self.ar)] = 0
        return np.convolve(unexplained, self.inverse_ma)[: len(values)]

    def forecast(self, values: Floats, residuals: Floats, origins: Ints, innovations: Floats) -> Floats:
        """(origin, step). `innovations` (origin, step) are future errors: zeros give the usual forecast."""
        p, q = len(self.ar), len(self.ma)
        back = origins[:, None] + np.arange(-p, 0)
        # Before the data begin, the same place in their first period stands in.
        back = np.minimum(np.where(back < 0, back % self.period, back), origins[:, None] - 1)
        path = np.hstack([values[back], np.empty_like(innovations)])
        errors = np.hstack([np.r_[np.zeros(q), residuals][origins[:, None] + np.arange(q)], innovations])
        ar, ma = self.ar[::-1], np.r_[self.ma[::-1], 1.0]
        for step in range(innovations.shape[1]):
            path[:, p + step] = (
                self.constant + path[:, step : p + step] @ ar + errors[:, step : q + step + 1] @ ma
            )
        return path[:, p:]
