"""A market's floor and cap."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from app.forecasting.arrays import Floats, State
from app.forecasting.contract import Options


class Bounded(Options):
    floor: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        description="The lowest price the market allows. Nothing is forecast below it.",
    )
    cap: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        description="The highest price the market allows. Nothing is forecast above it.",
    )

    @model_validator(mode="after")
    def _floor_is_under_cap(self) -> Self:
        if self.floor is not None and self.cap is not None and self.floor >= self.cap:
            raise ValueError(f"floor ({self.floor}) must be below cap ({self.cap})")
        return self

    @property
    def bounds(self) -> list[float | None]:
        return [self.floor, self.cap]


def within_bounds(state: State, prices: Floats) -> Floats:
    floor, cap = state["bounds"]
    return np.clip(prices, -np.inf if floor is None else floor, np.inf if cap is None else cap)
