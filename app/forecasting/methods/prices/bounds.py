"""A market's floor and cap, and the options that price methods share."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from app.forecasting.arrays import Floats
from app.forecasting.contract import Options

Bounds = list[float | None]  # the floor and the cap, each None if there is none
_LARGEST_PRICE = 1e12


class Bounded(Options):
    floor: float | None = Field(
        None,
        ge=-_LARGEST_PRICE,
        le=_LARGEST_PRICE,
        description="The lowest price the market allows. Nothing is forecast below it.",
    )
    cap: float | None = Field(
        None,
        ge=-_LARGEST_PRICE,
        le=_LARGEST_PRICE,
        description="The highest price the market allows. Nothing is forecast above it.",
    )

    @model_validator(mode="after")
    def _floor_is_under_cap(self) -> Self:
        if self.floor is not None and self.cap is not None and self.floor >= self.cap:
            raise ValueError(f"floor ({self.floor}) must be below cap ({self.cap})")
        return self

    @property
    def bounds(self) -> Bounds:
        return [self.floor, self.cap]


class PriceOptions(Bounded):
    window_steps: int = Field(
        1040, ge=30, le=10_000, description="Train on at most this many of the latest steps."
    )


def within_bounds(bounds: Bounds, prices: Floats) -> Floats:
    floor, cap = bounds
    return np.clip(prices, -np.inf if floor is None else floor, np.inf if cap is None else cap)
