"""Bytes in, readings out."""

from app.meterfiles.contract import Destination, Doubt, MeterFile
from app.meterfiles.recipe import ReadOptions

__all__ = ["Destination", "Doubt", "MeterFile", "ReadOptions", "read"]


def read(data: bytes, options: ReadOptions, destination: Destination) -> MeterFile:
    """Read a meter file of any supported form. Raises InvalidInput or TooLarge."""
    from app.meterfiles.reader import read_upload  # Polars loads on first use

    return read_upload(data, options, destination)
