"""Pereira Junior's study of prices by submarket and load level, and of their correlation with each driver."""

import numpy as np
from pydantic import BaseModel, Field

from app.errors import InvalidInput, TooLittleHistory
from app.forecasting.arrays import Floats
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.methods.prices.load_levels import submarket_and_level
from app.forecasting.reports.correlation import correlation


class LoadLevelPrice(BaseModel):
    node: str = Field(description="The node that holds this price.")
    load_level: str | None = Field(description="What follows the last slash in its name; null without one.")
    steps: int = Field(description="How many steps of the period have a price.")
    mean: float = Field(description="Its mean price.")
    minimum: float = Field(description="Its lowest price.")
    maximum: float = Field(description="Its highest price.")
    premium: float | None = Field(
        description="Its mean excess over the mean of the submarket's levels, in steps that price them all."
    )
    correlations: dict[str, float | None] = Field(
        description="Pearson's, with each driver in the same step. Null if one is constant or seldom known."
    )


class Submarket(BaseModel):
    name: str = Field(description="What precedes the last slash in its nodes' names.")
    load_levels: list[LoadLevelPrice] = Field(description="By name.")


class PriceStudy(BaseModel):
    """Prices are in the grid's unit."""

    submarkets: list[Submarket] = Field(description="Those with a price in the period, by name.")


def study_prices(snapshot: Snapshot) -> PriceStudy:
    if snapshot.quantity != "price":
        raise InvalidInput("The price study needs a price grid, and this one holds load.")
    submarkets: dict[str, list[int]] = {}
    for row in sorted(range(len(snapshot.nodes)), key=snapshot.nodes.__getitem__):
        if np.isfinite(snapshot.load[row]).any():
            submarkets.setdefault(submarket_and_level(snapshot.nodes[row])[0], []).append(row)
    if not submarkets:
        raise TooLittleHistory("There are no prices to study in this period. Upload some first.")
    return PriceStudy(
        submarkets=[_submarket(name, submarkets[name], snapshot) for name in sorted(submarkets)]
    )


def _submarket(name: str, rows: list[int], snapshot: Snapshot) -> Submarket:
    prices = snapshot.load[rows].astype(np.float64)
    mean_of_levels = prices.mean(axis=0)  # NaN unless all are known
    levels = [
        _load_level(snapshot.nodes[row], own, mean_of_levels, snapshot)
        for row, own in zip(rows, prices, strict=True)
    ]
    return Submarket(name=name, load_levels=levels)


def _load_level(node: str, prices: Floats, mean_of_levels: Floats, snapshot: Snapshot) -> LoadLevelPrice:
    known = prices[np.isfinite(prices)]
    excess = (prices - mean_of_levels)[np.isfinite(mean_of_levels)]
    drivers = zip(snapshot.driver_names, snapshot.drivers[:, : snapshot.past], strict=True)
    return LoadLevelPrice(
        node=node,
        load_level=submarket_and_level(node)[1],
        steps=len(known),
        mean=known.mean(),
        minimum=known.min(),
        maximum=known.max(),
        premium=excess.mean() if len(excess) else None,
        correlations={name: correlation(prices, values) for name, values in drivers},
    )
