"""What two sets of readings have in common. Where only their times matter, a set is called `spans`."""

import numpy as np

from app.timeseries.arrays import Instants, Mask
from app.timeseries.readings import Readings


def is_among(readings: Readings, others: Readings) -> Mask:
    """Which readings have a twin, equal in start, length and value."""
    if not len(others):
        return np.zeros(len(readings), bool)
    twin = others[np.minimum(np.searchsorted(others.starts, readings.starts), len(others) - 1)]
    same_time = (twin.starts == readings.starts) & (twin.seconds == readings.seconds)
    same: Mask = same_time & (twin.values == readings.values)
    return same


def touching(readings: Readings, spans: Readings) -> Readings:
    """The whole of each reading that shares some time with the spans."""
    if not len(readings):
        return readings
    ended_before = np.searchsorted(spans.ends, readings.starts, "right")
    return readings[ended_before < np.searchsorted(spans.starts, readings.ends)]


def within(readings: Readings, spans: Readings) -> Readings:
    """The parts of the readings that lie in the spans."""
    pieces = _cut(readings, spans)
    return pieces[_covers(spans, pieces.starts)]


def outside(readings: Readings, spans: Readings) -> Readings:
    pieces = _cut(readings, spans)
    return pieces[~_covers(spans, pieces.starts)]


def overlaid(old: Readings, new: Readings) -> Readings:
    """The new readings, and what they leave of the old ones."""
    if not len(old):
        return new
    both = new.followed_by(outside(old, new))
    return both[np.argsort(both.starts)]


def spans_of(readings: Readings) -> Readings:
    """The time that the readings cover, as one span for each unbroken run."""
    if not len(readings):
        return readings
    ends = readings.ends
    after_gap = np.flatnonzero(readings.starts[1:] != ends[:-1]) + 1
    starts = readings.starts[np.append(0, after_gap)]
    return Readings(starts, ends[np.append(after_gap - 1, -1)] - starts, np.zeros(len(starts)))


def rejoined(pieces: Readings, wholes: Readings) -> Readings:
    """The pieces, with each of the whole readings in place of any that add up to exactly it."""
    if not len(wholes):
        return pieces
    owner = np.maximum(np.searchsorted(wholes.starts, pieces.starts, "right") - 1, 0)
    whole = wholes[owner]
    belongs = (pieces.starts >= whole.starts) & (pieces.ends <= whole.ends) & (pieces.values == whole.values)
    covered = np.bincount(owner[belongs], pieces.seconds[belongs], len(wholes))
    return overlaid(pieces, wholes[covered == wholes.seconds])


def _cut(readings: Readings, spans: Readings) -> Readings:
    """The readings, split wherever a run of spans begins or ends."""
    if not len(readings):
        return readings
    spans = spans_of(spans)
    edges = np.concatenate([readings.starts, readings.ends, spans.starts, spans.ends])
    edges.sort(kind="stable")  # quick on sorted runs
    starts, seconds = edges[:-1], np.diff(edges)
    is_piece = (seconds > 0) & _covers(readings, starts)
    source = np.searchsorted(readings.starts, starts[is_piece], "right") - 1
    return Readings(starts[is_piece], seconds[is_piece], readings.values[source])


def _covers(spans: Readings, instants: Instants) -> Mask:
    begun = np.searchsorted(spans.starts, instants, "right")
    covered: Mask = begun > np.searchsorted(spans.ends, instants, "right")
    return covered
