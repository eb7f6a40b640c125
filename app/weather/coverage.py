"""Which days have been fetched for a place, so that a backfill asks only for the rest."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from app.weather.provider import Days

Source = Literal["newest", "history", "past_forecasts"]


class Coverage(BaseModel):
    """Spans of days by source. Those of `newest` are the days on which a forecast was fetched."""

    spans: dict[Source, list[Days]] = {}

    def of(self, source: Source) -> list[Days]:
        """In order, with gaps between them."""
        return self.spans.get(source, [])

    def including(self, source: Source, days: Days) -> "Coverage":
        joined: list[Days] = []
        for first, end in sorted([*self.of(source), days]):
            if joined and first <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            elif first < end:
                joined.append((first, end))
        return Coverage(spans=self.spans | {source: joined})

    def missing(self, source: Source, wanted: Days) -> Sequence[Days]:
        gaps, (first, end) = [], wanted
        for have_first, have_end in self.of(source):
            gaps.append((first, min(have_first, end)))
            first = max(first, have_end)
        return [gap for gap in [*gaps, (first, end)] if gap[0] < gap[1]]
