"""Which settings a grid may have."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from app.errors import InvalidInput
from app.storage.tables import Grid
from app.timeseries.arrays import DAY
from app.timeseries.calendar import holiday_names
from app.timeseries.clock import RESOLUTIONS

DEFAULTS: dict[str, Any] = {"resolution": "PT1H", "unit": "MW", "quantity": "load", "special_days": []}
POWER_UNITS = ("W", "kW", "MW", "GW")


def check_settings(grid: Grid) -> None:
    check_timezone(grid.timezone)
    if grid.resolution not in RESOLUTIONS:
        raise InvalidInput(f"resolution must be one of {', '.join(RESOLUTIONS)}.")
    if grid.quantity == "load" and grid.unit not in POWER_UNITS:
        raise InvalidInput(
            f"unit must be one of {', '.join(POWER_UNITS)} on a load grid. "
            "Readings of energy, such as kWh, are converted when they are uploaded."
        )
    if grid.quantity == "load" and RESOLUTIONS[grid.resolution] >= DAY:
        raise InvalidInput("resolution must be PT1H or finer on a load grid. P1D and P1W are for prices.")
    if grid.holidays is not None:
        try:
            holiday_names(grid.holidays, 2024)
        except (NotImplementedError, LookupError, TypeError, ValueError):
            raise InvalidInput(
                f"holidays {grid.holidays!r} is not known. Give an ISO 3166 country such as BR, "
                "or a country and subdivision such as BR-SP."
            ) from None


def check_timezone(name: str | None) -> None:
    if name not in _timezones():
        found = "is missing" if name is None else f"{name!r} is not known"
        raise InvalidInput(f"timezone {found}. Give an IANA name such as America/Sao_Paulo, or UTC.")


@cache
def _timezones() -> set[str]:
    return available_timezones() - {"localtime", "Factory"}  # these mean something else on each host
