"""How long readings are, from their stamps. A gap is never taken for a longer reading."""

from dataclasses import dataclass

import numpy as np

from app.timeseries.arrays import DAY, HOUR, WEEK, Instants, Ints, Mask

_USUAL = np.array(
    [
        *(60 * m for m in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)),
        *(HOUR * h for h in (1, 2, 3, 4, 6, 8, 12)),
        DAY,
        WEEK,
    ]
)
_SHORTEST = 50  # seconds that can pass for a minute
LONG_RUN = 12  # equal gaps in a row that prove a length, against all else that is known


def tolerance(seconds: Ints) -> Ints:
    """How far a stamp may lie off the grid. A day's allows for the clock change."""
    return np.where(seconds < DAY, np.minimum(seconds // 5, 240), HOUR)


def nominal(gaps: Ints) -> Ints:
    """The usual length that each gap is near to, or 0."""
    nearest = _USUAL[np.searchsorted((_USUAL[1:] + _USUAL[:-1]) // 2, gaps)]
    return np.where(
        np.abs(gaps - nearest) <= np.where(nearest == DAY, HOUR, np.minimum(nearest // 8, HOUR)), nearest, 0
    )


def off_grid(local: Ints, seconds: Ints, phase: int = 0) -> Ints:
    """Signed distance to the nearest multiple of the length."""
    return (local - phase + seconds // 2) % seconds - seconds // 2


def fits(local: Ints, length: int) -> bool:
    """Whether readings of this length could have these stamps."""
    if length >= DAY:
        return bool((np.diff(local) >= length - 2 * HOUR).all())
    seconds = np.array(length)
    distance = off_grid(local, seconds)
    is_aligned = (np.abs(distance) <= tolerance(seconds)).all() or (len(local) > 1 and np.ptp(distance) == 0)
    return bool(is_aligned and (np.diff(local) > 0.75 * length).all())


@dataclass(frozen=True)
class Spacing:
    """The runs of equal gaps between a series' stamps."""

    gaps: Ints  # nominal
    firsts: Ints
    counts: Ints

    @classmethod
    def of(cls, stamps: Instants, shortest: int, longest: int) -> "Spacing":
        gaps = nominal(np.diff(stamps))
        gaps[(gaps < shortest) | (gaps > longest)] = 0
        firsts = np.flatnonzero(np.diff(gaps, prepend=-1))
        return cls(gaps, firsts, np.diff(firsts, append=len(gaps)))

    def commonest(self) -> tuple[int, int]:
        """The commonest usual gap, the shorter among equals, and how often it comes."""
        lengths, counts = np.unique(self.gaps[self.firsts], return_inverse=True)
        totals = np.bincount(counts, self.counts) * (lengths > 0)
        return (int(lengths[totals.argmax()]), int(totals.max())) if len(totals) and totals.any() else (0, 0)

    def proven(self, local: Ints) -> Ints | None:
        """Each reading's length, where long runs prove them. The length may change along the way."""
        lengths = self.gaps[self.firsts]
        is_proof = (lengths > 0) & (self.counts >= LONG_RUN)
        if not is_proof.any():
            return None
        # Amid shorter readings, some hours with every other one lost prove nothing.
        is_outer = np.isin(np.arange(len(lengths)), (0, len(lengths) - 1))
        is_proof &= (lengths <= self.commonest()[0]) | (lengths * self.counts >= DAY) | is_outer
        is_proof |= (lengths == self.commonest()[0]) & (lengths < lengths[is_proof].min(initial=WEEK + 1))
        if np.ptp(lengths[is_proof]) == 0:
            return np.full(len(local), lengths[is_proof][0])
        return _filled(np.append(np.repeat(lengths * is_proof, self.counts), 0), local)


def _filled(seconds: Ints, local: Ints) -> Ints:
    """Between two runs, a reading takes the longer of their lengths only if it has the room for it."""
    known = np.flatnonzero(seconds)
    following = np.searchsorted(known, np.arange(len(seconds)))
    before, after = (
        seconds[known[np.maximum(following - 1, 0)]],
        seconds[known[np.minimum(following, len(known) - 1)]],
    )
    longer = np.maximum(before, after)
    room: Mask = np.diff(local, append=local[-1] + WEEK) > 0.75 * longer
    is_longer = room & (np.abs(off_grid(local, longer)) <= tolerance(longer))
    return np.where(seconds > 0, seconds, np.where(is_longer, longer, np.minimum(before, after)))


def is_irregular(stamps: Instants) -> bool:
    """Whether stamps are samples taken at any moment, or seconds apart, and no meter's intervals."""
    if not (stamps % 300).any():
        return False
    stamps = np.unique(stamps)
    gaps = np.diff(stamps)
    if len(gaps) < LONG_RUN or np.median(gaps) > HOUR + tolerance(np.array(HOUR)):
        return False
    if np.median(gaps) < _SHORTEST:
        return True
    spacing = Spacing.of(stamps, 60, WEEK)
    in_runs = spacing.counts[(spacing.gaps[spacing.firsts] > 0) & (spacing.counts >= 3)].sum()
    if in_runs >= 0.7 * len(gaps) or (stamps % 300 == 0).mean() >= 0.8:
        return False
    length, count = spacing.commonest()
    if count < 0.3 * len(gaps):
        return True
    phase = int(np.sort(stamps % length)[len(stamps) // 2])
    near = (
        np.abs(off_grid(stamps, np.array(length), at)) <= tolerance(np.array(length)) for at in (0, phase)
    )
    return all(is_near.mean() < 0.8 for is_near in near)
