"""Bytes in, readings out. `reader.py` has the whole way on one page."""

from app.meterfiles.budget import Budget
from app.meterfiles.contract import Destination, Doubt, MeterFile
from app.meterfiles.publishers.catalogue import Publishers, publishers_in
from app.meterfiles.recipe import ReadOptions, Recipe

__all__ = ["Budget", "Destination", "Doubt", "MeterFile", "ReadOptions", "Recipe", "publishers_in", "read"]


def read(
    data: bytes,
    options: ReadOptions,
    destination: Destination,
    budget: Budget | None = None,
    publishers: Publishers | None = None,
) -> MeterFile:
    """Read a meter file of any supported form. Raises InvalidInput or TooLarge."""
    from app.meterfiles.reader import read_upload  # Polars loads on first use

    return read_upload(data, options, destination, budget or Budget(), publishers or publishers_in())
