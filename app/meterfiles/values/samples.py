"""Time-weighted means of samples, such as a SCADA historian's or a weather station's special reports."""

import numpy as np

from app.meterfiles.budget import PER_READING
from app.meterfiles.spelling import zones
from app.meterfiles.upload import Channel, Upload
from app.meterfiles.values.registers import energy_between
from app.timeseries.arrays import HOUR, Floats, Instants, Ints
from app.timeseries.readings import Readings, mean_per_interval

# A historian writes nothing while the value stays put, but a longer silence than this is a gap.
_LONGEST_HOLD = {"load": 12 * HOUR, "price": 12 * HOUR, "driver": 3 * HOUR}
_MISSED_SAMPLES = 3  # that a logger with a steady beat may drop
_LEAST_COVER = 0.5  # of an interval


def means_of_samples(channel: Channel, is_register: bool, upload: Upload) -> Readings:
    """For a register, the energy in each interval. Intervals are the grid's, or as long as `interval`."""
    length = upload.interval or min(upload.destination.step, HOUR)
    stamps, values = _one_per_stamp(channel, keep_breaks=upload.is_load and not is_register)
    if len(stamps) < 2:
        upload.skip("lone sample", len(stamps))
        return Readings.empty()
    if is_register:
        counted = energy_between(channel.name, stamps, values, upload)
        held = Readings(counted.starts, counted.seconds, counted.values * length / counted.seconds)
    else:
        held = Readings(stamps, _holds(stamps, upload), values)[~np.isnan(values)]
    if not len(held):
        return held
    shift = int(zones.offsets_at(stamps[:1], upload.destination.timezone)[0]) % length
    first = (int(held.starts[0]) + shift) // length * length - shift
    upload.budget.spend(PER_READING * (len(held) + (int(held.ends[-1]) - first) // length))
    edges = np.arange(first, held.ends[-1] + length, length)
    covered = np.diff(_time_held_until(edges, held))
    means = Readings(edges[:-1], np.diff(edges), mean_per_interval(held, edges))
    upload.skip(
        "interval that samples cover less than half of",
        int(((covered > 0) & (covered < _LEAST_COVER * length)).sum()),
    )
    return means[covered >= _LEAST_COVER * length]


def _one_per_stamp(channel: Channel, keep_breaks: bool) -> tuple[Instants, Floats]:
    """The mean of the reports that share a stamp. A missing one ends the hold, unless most are missing."""
    known = ~np.isnan(channel.values)
    stamps, codes = np.unique(channel.stamps, return_inverse=True)
    counts = np.bincount(codes[known], minlength=len(stamps))
    means = np.bincount(codes[known], channel.values[known], len(stamps)) / counts
    kept = (counts > 0) | (keep_breaks and known.mean() > 2 / 3)
    return stamps[kept], means[kept]


def _holds(stamps: Instants, upload: Upload) -> Ints:
    """How long each value holds. The last does so for as long as the usual one."""
    gaps = np.diff(stamps)
    usual = max(int(np.median(gaps)), 1)
    is_steady = (np.abs(gaps - usual) <= 0.1 * usual).mean() > 0.9
    longest = _MISSED_SAMPLES * usual if is_steady else _LONGEST_HOLD[upload.destination.kind]
    return np.append(np.where(gaps > longest, usual, gaps), min(usual, HOUR))


def _time_held_until(edges: Instants, held: Readings) -> Ints:
    begun = np.searchsorted(held.starts, edges, side="right")
    whole = np.append(0, np.cumsum(held.seconds))[begun]
    still_to_come = np.where(begun > 0, np.maximum(held.ends[begun - 1] - edges, 0), 0)
    seconds: Ints = whole - still_to_come
    return seconds
