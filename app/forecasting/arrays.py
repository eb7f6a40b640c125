"""The array names that a method needs, in one place."""

from typing import Any

from app.timeseries.arrays import DAY, HOUR, WEEK, Floats, Instants, Ints, Mask, Signs, blocks

__all__ = ["DAY", "HOUR", "WEEK", "Floats", "Instants", "Ints", "Mask", "Signs", "State", "blocks"]

# Nested dicts and lists of arrays, numbers, text and None. With no class in it, it outlives library upgrades.
State = dict[str, Any]
