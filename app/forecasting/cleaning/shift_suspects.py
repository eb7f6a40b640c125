"""Where a level shift may have begun: a rough test of all rows at once, on blocks of three hours.

It lets through more than shifts.py, which looks at each suspect step by step, will accept.
"""

from dataclasses import dataclass

import numpy as np

from app.forecasting.arrays import Floats, Mask, Signs
from app.forecasting.cleaning.runs import TINY, Runs, by_day
from app.forecasting.cleaning.weekly_change import common_change, relative_change, week_before

BLOCKS_PER_DAY = 8


@dataclass(frozen=True)
class Proof:
    """What it takes to call a change a level shift."""

    size: float  # as a share of the node's level
    suddenness: float  # the share of it that comes within a block
    significance: float  # that sudden part, over the node's ordinary one
    coverage: float  # the share of blocks that show it


WITHOUT_LEAP = Proof(size=0.14, suddenness=0.6, significance=3.5, coverage=0.88)
AFTER_LEAP = Proof(size=0.1, suddenness=0.4, significance=1.5, coverage=0.75)  # weather makes no leaps
LARGE_AND_LASTING = Proof(size=0.24, suddenness=0.6, significance=2.5, coverage=0.88)  # nor lasts for days
SHOWS = 0.4  # a block shows a shift if it has this share of it
NEW = 0.5  # the share of a shift that must also show against other days than last week's

# Blocks blur a shift, so a suspect needs only this much of each proof.
_LENIENCY = 0.8
_LENIENT_SUDDENNESS = 0.5
_LENIENT_SHOWS = 0.3
_LENIENT_LARGE = 0.2
_STEEP = 2.4  # times a row's ordinary slope: the least at which a block is looked at


def suspect_onsets(values: Floats, observed: Mask, leaps: Signs, peers: Floats, per_day: int) -> Runs:
    """The steps within which to look for the start of a shift, in order of row and time."""
    width = per_day // BLOCKS_PER_DAY
    means, peers_means = (by_day(table, width) @ np.full(width, 1 / width) for table in (values, peers))
    seen = by_day(observed, width)[..., width // 2]
    leap = np.einsum("rbs->rb", by_day(leaps, width))
    runs = Runs.of(_suspect_blocks(means, seen, leap, peers_means))
    odd_start = values.shape[1] % width
    return Runs(runs.row, odd_start + width * (runs.start - 1), odd_start + width * (runs.stop + 1))


def _weekly_change(means: Floats) -> Floats:
    return relative_change(means, means[:, week_before(np.arange(means.shape[1]), BLOCKS_PER_DAY)])


def _suspect_blocks(means: Floats, seen: Mask, leaps: Signs, peers_means: Floats) -> Mask:
    """All are (row, block)."""
    change = _weekly_change(means) - common_change(_weekly_change(peers_means))
    slopes = np.zeros(change.shape)
    slopes[:, 1:-1] = change[:, 2:] - change[:, :-2]
    ordinary = np.sqrt(np.mean(slopes**2, axis=1))
    steep = np.abs(slopes) > np.maximum(_STEEP * ordinary, _LENIENCY * WITHOUT_LEAP.size)[:, None]
    follows_gap = ~np.roll(seen, 1, axis=1)
    row, block = np.nonzero(seen & (steep | follows_gap | (leaps != 0)))
    slope_is_hidden = follows_gap[row, block]

    def day(table: Floats, number: int) -> Floats:
        """(candidate, block): day 0 follows the candidate block, and day -1 ends before it."""
        first = block + BLOCKS_PER_DAY * number + (number >= 0)
        columns = np.clip(first[:, None] + np.arange(BLOCKS_PER_DAY), 0, table.shape[1] - 1)
        chosen: Floats = table[row[:, None], columns]
        return chosen

    before = np.where(slope_is_hidden, 0, day(change, -1).mean(axis=1))
    after = day(change, 0) - before[:, None]
    amount = after.mean(axis=1) + TINY
    size = np.minimum(np.abs(amount), np.sign(amount) * (amount + before))  # a return to normal has none
    showing = (after / amount[:, None] > _LENIENT_SHOWS).sum(axis=1)

    sudden = slope_is_hidden | (slopes[row, block] / amount > _LENIENT_SUDDENNESS)
    lasts = np.median(day(change, 2) - before[:, None], axis=1) / amount > SHOWS
    needed = np.where(
        lasts & (size > _LENIENT_LARGE), LARGE_AND_LASTING.significance, WITHOUT_LEAP.significance
    )
    large = size > np.maximum(_LENIENCY * needed * ordinary[row], WITHOUT_LEAP.size)
    without_leap = sudden & large & (showing >= int(WITHOUT_LEAP.coverage * BLOCKS_PER_DAY))

    after_leap = (leaps[row, block] * amount > 0) & (size > AFTER_LEAP.size)
    after_leap &= showing >= int(AFTER_LEAP.coverage * BLOCKS_PER_DAY)

    against_other_days = [relative_change(day(means, 0), day(means, back)) for back in (-1, -2, -14)]
    new = (np.mean(against_other_days, axis=2) / amount).max(axis=0) > _LENIENCY * NEW

    chosen = new & (without_leap | after_leap)
    suspects = np.zeros(change.shape, bool)
    suspects[row[chosen], block[chosen]] = True
    return suspects
