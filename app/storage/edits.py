"""Changes to the readings of many series at once, each series in a lane (`app/timeseries/lanes.py`)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from app.storage import readings as bulk
from app.storage import summaries
from app.storage.summaries import Summaries
from app.timeseries import lanes, overlaps
from app.timeseries.arrays import Ints
from app.timeseries.readings import Readings

_READINGS_AT_ONCE = 250_000  # bounds the copies that an edit makes


@dataclass(frozen=True)
class Edit:
    """New readings beside the stored ones."""

    series: Summaries  # of each lane, before the edit
    sent: Readings
    fresh: Readings  # those sent that are not stored already
    replaced: Readings  # the whole of each stored reading that a fresh one overlaps

    def between(self, first_lane: int, end_lane: int) -> "Edit":
        readings = (
            lanes.between(each, first_lane, end_lane) for each in (self.sent, self.fresh, self.replaced)
        )
        return Edit(self.series[first_lane:end_lane], *readings)


def in_groups(counts: Sequence[int]) -> Iterator[slice]:
    """Runs of series that are small enough to edit together, from the count of each one's readings."""
    first = held = 0
    for position, count in enumerate(counts):
        if held and held + count > _READINGS_AT_ONCE:
            yield slice(first, position)
            first, held = position, 0
        held += count
    if held:
        yield slice(first, len(counts))


def plan(session: Session, series: Summaries, sent: Readings) -> Edit:
    """Writes nothing."""
    stored = stored_under(session, series, sent)
    fresh = sent[~overlaps.is_among(sent, stored)] if len(stored) else sent
    return Edit(series, sent, fresh, overlaps.touching(stored, fresh))


def stored_under(session: Session, series: Summaries, spans: Readings) -> Readings:
    """What is stored from each lane's first span to its last. Past a series' end, this needs no query."""
    filled, firsts, lasts = lanes.occupied(spans)
    starts = lanes.true_starts(spans)
    reach_back = (series.last_seconds[filled] > 0) & (starts[firsts] < series.last_ends[filled])
    if not reach_back.any():
        return Readings.empty()
    filled, firsts, lasts = filled[reach_back], firsts[reach_back], lasts[reach_back]
    lows = starts[firsts] - series.longest_seconds[filled] + 1
    highs = starts[lasts] + spans.seconds[lasts]
    wanted = zip(series.ids[filled].tolist(), lows.tolist(), highs.tolist(), strict=True)
    return lanes.laid_out(bulk.fetch(session, list(wanted)), filled)


def apply(session: Session, edit: Edit, change: int = 0) -> None:
    """What a fresh reading leaves of a longer stored one stays. `change` marks the series that changed."""
    ids, added = edit.series.ids, overlaps.overlaid(edit.replaced, edit.fresh)
    _write(session, ids, edit.replaced, added)
    summaries.grow(session, ids, added, _count_by_lane(edit.replaced, ids), change)


def rewrite(session: Session, ids: Ints, removed: Readings, added: Readings) -> None:
    """Exchange some stored readings for others, which may cover less time or none."""
    _write(session, ids, removed, added)
    summaries.grow(session, ids, added, np.zeros_like(ids), change=0)
    summaries.shrink(session, ids, _count_by_lane(removed, ids))


def _write(session: Session, ids: Ints, removed: Readings, added: Readings) -> None:
    bulk.delete(session, ids[lanes.lane_of(removed)], lanes.true_starts(removed))
    added_lanes = lanes.lane_of(added)
    bulk.insert(session, ids[added_lanes], lanes.moved(added, -added_lanes))


def _count_by_lane(readings: Readings, ids: Ints) -> Ints:
    return np.bincount(lanes.lane_of(readings), minlength=len(ids))
