"""Energy from the readings of a cumulative register."""

from dataclasses import replace

import numpy as np

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.upload import Channel, Upload, quoted
from app.timeseries.arrays import DAY, HOUR, Floats, Instants, Mask
from app.timeseries.readings import Readings

_PLAUSIBLE = 10  # times the register's usual fast pace
_MANY_STEPS = 100  # that a register has counted before a file begins


def with_registers(channels: list[Channel], headers: list[words.Header], upload: Upload) -> list[Channel]:
    """A table's channels, with those marked that their rise shows to be registers."""
    if not upload.is_load or upload.recipe.cumulative is not None or not channels:
        return channels
    is_named = all(name.says(words.REGISTER) for name in headers)
    counts = []
    for channel in channels:
        unit = upload.unit or channel.unit
        if not (unit.is_energy if unit else is_named):
            return channels
        known = ~np.isnan(channel.values)
        counts.append(channel.values[known][np.argsort(channel.stamps[known], kind="stable")])
        if (np.diff(counts[-1]) < 0).any():
            return channels
    rising = [at for at, count in enumerate(counts) if keeps_rising(count)]
    if not is_named:
        rising = [at for at in rising if _has_long_counted(counts[at], channels[at].stamps)]
    if not rising:
        return channels
    why = f"{quoted(channels[rising[0]].name)} only ever rises, and was read as a register."
    why += " If it is none, set `cumulative` to false."
    if is_named:
        upload.warn(why)
    else:
        upload.doubt("cumulative", True, [False], why)
    upload.settle("cumulative", True)
    return [replace(channel, is_register=True) for channel in channels]


def _has_long_counted(counts: Floats, stamps: Instants) -> bool:
    """No load rises all day in uneven steps that are tiny beside it."""
    steps = np.diff(counts)
    is_uneven = len(np.unique(steps.round(6))) > 3
    return bool(np.ptp(stamps) >= DAY - HOUR and is_uneven and counts[0] > _MANY_STEPS * steps.mean())


def energy_between(name: str, stamps: Instants, counts: Floats, upload: Upload) -> Readings:
    """What a register counted from each reading to the next, where that can be known."""
    seconds, energy = np.diff(stamps), np.diff(counts)
    pace = energy / seconds
    rising = pace[pace > 0]
    most = (
        _PLAUSIBLE * np.quantile(rising, 0.9, method="lower") * seconds
        if len(rising)
        else np.zeros(len(energy))
    )
    falls = energy < 0
    rollover = upload.recipe.rollover or 10 ** np.floor(np.log10(np.maximum(counts[:-1], 1)) + 1)
    wrapped = energy + rollover
    # With nothing to show the pace, only a register within a hundredth of its top has rolled over.
    rolls = falls & (wrapped >= 0) & (wrapped <= np.where(most > 0, most, rollover / 100))
    rolls &= (counts[:-1] >= 0.9 * rollover) | (upload.recipe.rollover is not None)
    resets = falls & ~rolls
    unknown = resets | _undoes_a_fall(energy, resets, energy > most)
    too_long = ~unknown & (seconds > HOUR)
    upload.skip("register reset", int(unknown.sum()))
    upload.skip("register read over an hour apart", int(too_long.sum()))
    if rolls.any():
        upload.warn(f"The register of {quoted(name)} rolled over, and was counted on through it.", "rollover")
    if unknown.any():
        upload.warn(f"The register of {quoted(name)} fell back. The energy across that is left out.", "reset")
    return Readings(stamps[:-1], seconds, np.where(rolls, wrapped, energy))[~unknown & ~too_long]


def _undoes_a_fall(energy: Floats, resets: Mask, is_leap: Mask) -> Mask:
    """A register that drops out and comes back, or leaps and returns, did not count that much."""
    falls = np.flatnonzero(resets)
    if not len(falls):
        return resets
    following = np.searchsorted(falls, np.arange(len(energy)))
    before, after = (
        -energy[falls[np.maximum(following - 1, 0)]],
        -energy[falls[np.minimum(following, len(falls) - 1)]],
    )
    is_beside = np.append(resets[1:], False) | np.append(False, resets[:-1])
    is_mirror = np.isclose(energy, before, rtol=0.1) | np.isclose(energy, after, rtol=0.1)
    undoes: Mask = is_mirror & (is_leap | is_beside)
    return undoes


def keeps_rising(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    return bool(len(values) >= 24 and values[-1] > values[0] > 0 and (values[1:] >= values[:-1]).all())
