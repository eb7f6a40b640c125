"""What a forecast says when its calendar may have the wrong days off."""

from collections.abc import Iterator
from dataclasses import replace

from app.forecasting.arrays import DAY, Instants
from app.forecasting.notices import Notice, Proposal
from app.timeseries.calendar import Calendar


def calendar_notices(calendar: Calendar, times: Instants) -> Iterator[Notice]:
    """For the steps that are forecast."""
    days = calendar.clock.local(times) // DAY
    if years := calendar.years_without_holidays(int(days[0]), int(days[-1])):
        text = (
            f"The calendar {calendar.holidays} lists no public holidays in {' or '.join(map(str, years))}. "
            "If any are kept, add them to the grid's special_days."
        )
        yield Notice("no_holidays", text)
    if (calendar.is_weekend(days) != replace(calendar, uniform_weekend=False).is_weekend(days)).any():
        text = (
            f"The model takes the country's usual weekend, but {calendar.holidays} has another here. "
            "Train again."
        )
        yield Notice("other_weekend", text, proposals=(Proposal("train"),))
