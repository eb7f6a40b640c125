"""Refuse a recipe that could read no file."""

from app.errors import InvalidInput
from app.meterfiles.names import checked_name
from app.meterfiles.publishers.catalogue import NO_PUBLISHER, Publishers
from app.meterfiles.recipe import ReadOptions
from app.meterfiles.spelling.units import duration_of, seconds_in, unit_named
from app.meterfiles.spelling.zones import is_zone
from app.meterfiles.upload import listed, quoted
from app.timeseries.arrays import HOUR, WEEK


def check_recipe(recipe: ReadOptions, is_load: bool, publishers: Publishers) -> None:
    if recipe.timezone is not None and not is_zone(recipe.timezone):
        raise InvalidInput(
            f"The `timezone` {quoted(recipe.timezone)} is unknown. Use one such as Europe/Berlin."
        )
    interval, longest = seconds_in(recipe.interval or ""), HOUR if is_load else WEEK
    if recipe.interval is not None and not (interval and 60 <= interval <= longest):
        raise InvalidInput(
            f"The `interval` {quoted(recipe.interval)} is not a duration from PT1M to {duration_of(longest)}."
        )
    if is_load and recipe.unit is not None and unit_named(recipe.unit) is None:
        raise InvalidInput(
            f"The `unit` {quoted(recipe.unit)} is none of W, kW, MW, GW, Wh, kWh, MWh and GWh."
        )
    if recipe.rollover and not recipe.cumulative:
        raise InvalidInput("`rollover` is about a register. Set `cumulative` too.")
    if recipe.node is not None:
        checked_name(recipe.node, on_load_grid=is_load)
    if recipe.publisher not in (None, NO_PUBLISHER, *publishers):
        known = listed([*publishers, NO_PUBLISHER], 50)
        raise InvalidInput(f"The `publisher` {quoted(recipe.publisher)} is unknown. Use one of {known}.")
