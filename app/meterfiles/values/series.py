"""From channels to sorted readings in the grid's unit."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from app.errors import InvalidInput, TooLarge
from app.meterfiles import limits
from app.meterfiles.budget import PER_READING
from app.meterfiles.contract import Issues
from app.meterfiles.names import checked_name
from app.meterfiles.spelling.units import UNITS, Unit, duration_of
from app.meterfiles.tables.table import first
from app.meterfiles.time.intervals import Timeline, timeline
from app.meterfiles.time.spacing import LONG_RUN, Spacing, fits, is_irregular
from app.meterfiles.upload import Channel, Upload, listed, quoted
from app.meterfiles.values.registers import energy_between, keeps_rising
from app.meterfiles.values.samples import means_of_samples
from app.timeseries.arrays import DAY, HOUR, Floats, Mask
from app.timeseries.clock import Clock
from app.timeseries.readings import Readings

_GLANCE = 2_000  # stamps
_YEAR = 31_557_600


class SeriesBuilder:
    """The columns of a wide table share their stamps, so what is worked out for one serves the next."""

    def __init__(self, upload: Upload, spare_keys: list[str]) -> None:
        self.lengths: Counter[int] = Counter()
        self.units: dict[str, None] = {}
        self.assumed: dict[str, Channel] = {}  # those for which nothing names a unit
        self.issues: dict[str, Issues] = {}
        self._upload = upload
        self._spare_keys = spare_keys
        self._clock = Clock(upload.destination.timezone, upload.destination.step)
        self._timelines: dict[object, Timeline] = {}
        self._in_order: object = None
        self._regular: object = None

    def build(self, channels: list[Channel]) -> dict[str, Readings]:
        channels = [channel for channel in channels if len(channel.stamps)]
        sibling = None if self._upload.interval else self._usual_length(channels)
        parts: dict[str, list[Readings]] = defaultdict(list)
        are_samples = [channel.issued_at is None and self._holds_samples(channel) for channel in channels]
        is_log = any(are_samples)  # in which a value that seldom changes has too few stamps to show that
        for channel, is_sampled in zip(channels, are_samples, strict=True):
            self._check_name(channel)
            if channel.issued_at is not None:
                parts[channel.name] += self._of_issues(self._without_missing(channel), sibling)
                continue
            if is_sampled or (is_log and channel.seconds is None and len(channel.stamps) <= LONG_RUN):
                parts[channel.name] += filter(len, [self._of_samples(channel)])
                continue
            channel = self._ordered(self._without_missing(channel))
            if len(channel.stamps) and len(readings := self._readings(channel, sibling)):
                parts[channel.name].append(readings)
        if mixed := [name for name in self.issues if len(parts[name]) > 1]:
            raise InvalidInput(f"{quoted(mixed[0])} has issue times, and is in several tables. Set `sheet`.")
        series = {name: self._joined(name, found) for name, found in parts.items() if found}
        self._check_span(series)
        return series

    def _usual_length(self, channels: list[Channel]) -> int | None:
        """By the longest channel, whose empty cells show the length too; else by the stored series."""
        stamps = max((channel.stamps for channel in channels), key=len, default=np.empty(0, np.int64))
        length, count = Spacing.of(np.unique(stamps[:5000]), 60, limits.MAX_YEARS * _YEAR).commonest()
        if count >= 2:
            return length
        known = self._upload.destination.known_intervals
        stored = Counter(known[channel.name] for channel in channels if channel.name in known)
        return next((length for length, _ in stored.most_common(1) if length < DAY - HOUR), None)

    def _check_name(self, channel: Channel) -> None:
        try:
            checked_name(self._upload.recipe.node or channel.name, on_load_grid=self._upload.is_load)
        except InvalidInput as error:
            raise InvalidInput(f"For {self._upload.place(channel.rows[0])}: {error}") from error

    def _without_missing(self, channel: Channel) -> Channel:
        missing = np.isnan(channel.values)
        count = int(np.count_nonzero(missing))
        self._upload.skip("missing value", count)
        return channel.taken(~missing) if count else channel

    def _ordered(self, channel: Channel) -> Channel:
        if channel.stamps is self._in_order or (channel.stamps[1:] > channel.stamps[:-1]).all():
            self._in_order = channel.stamps
            return channel
        channel = channel.taken(np.argsort(channel.stamps, kind="stable"))
        return channel.taken(self._unrepeated(channel, np.diff(channel.stamps) == 0))

    def _unrepeated(self, channel: Channel, repeats: Mask) -> Mask:
        """`repeats` says which rows, from the second on, have the time of the row before."""
        conflicts = repeats & (np.diff(channel.values) != 0)
        if channel.seconds is not None:
            conflicts |= repeats & (np.diff(channel.seconds) != 0)
        if conflicts.any():
            at = first(conflicts)
            places = " and ".join(map(self._upload.place, channel.rows[at : at + 2]))
            raise self._conflict(
                channel.name, int(channel.stamps[at]), channel.values[at : at + 2], f" in {places}"
            )
        self._upload.skip("exact repeat", int(repeats.sum()))
        return np.append(True, ~repeats)

    def _holds_samples(self, channel: Channel) -> bool:
        upload = self._upload
        if upload.recipe.samples is not None or channel.seconds is not None or channel.dates_only:
            return bool(upload.recipe.samples) and channel.seconds is None and not channel.dates_only
        if channel.stamps is not self._regular and len(channel.stamps) > LONG_RUN:
            unit = upload.unit or channel.unit
            is_energy = unit and unit.is_energy and not (channel.is_register or upload.recipe.cumulative)
            if not is_energy and is_irregular(channel.stamps[:_GLANCE]):
                known = upload.destination.known_intervals.get(upload.recipe.node or channel.name)
                length = upload.interval or known
                return not (length and fits(np.unique(channel.stamps), length))  # then it only has gaps
            self._regular = channel.stamps
        return False

    def _of_samples(self, channel: Channel) -> Readings:
        upload = self._upload
        is_register = channel.is_register or bool(upload.recipe.cumulative)
        unit = self._unit(channel, is_register) if upload.is_load else None
        if unit and unit.is_energy and not is_register:
            raise InvalidInput(
                f"Samples are power, but {quoted(channel.name)} is in {unit.name}. "
                "Set `unit`, or `cumulative` if it is a register."
            )
        if upload.recipe.samples is None:
            why = (
                f"The stamps of {quoted(channel.name)} mark no regular intervals, so each value was taken to "
                "hold until the next. Set `samples` to accept that, or to false and `interval` if not."
            )
            upload.doubt("samples", True, [False], why)
        upload.settle("samples", True)
        readings = means_of_samples(channel, is_register, upload)
        self.lengths.update(readings.seconds[:1].tolist())
        return self._as_power(readings, unit) if unit else readings

    def _of_issues(self, channel: Channel, sibling: int | None) -> list[Readings]:
        """Keeps every issue, and gives the newest value of each interval."""
        if channel.issued_at is None or not len(channel.stamps):
            return []
        self._upload.budget.spend(PER_READING * len(channel.stamps))
        order = np.lexsort((channel.stamps, channel.issued_at))
        issued_at, channel = channel.issued_at[order], channel.taken(order)
        is_new = self._unrepeated(channel, (np.diff(channel.stamps) == 0) & (np.diff(issued_at) == 0))
        issued_at, channel = issued_at[is_new], channel.taken(is_new)
        _, from_the_end, interval = np.unique(channel.stamps[::-1], return_index=True, return_inverse=True)
        newest, interval = channel.taken(len(issued_at) - 1 - from_the_end), interval[::-1]
        line = self._timeline(newest, sibling)
        place = np.full(len(newest.stamps), -1)
        place[line.kept] = np.arange(len(line.starts))
        at = place[interval]
        values = Readings(line.starts[at], line.seconds[at], channel.values)
        self.issues[channel.name] = Issues(issued_at[at >= 0], values[at >= 0])
        return [self._readings(newest, sibling)]

    def _conflict(self, name: str, instant: int, values: Floats, places: str = "") -> InvalidInput:
        keys = f" (perhaps with {listed(self._spare_keys)})" if self._spare_keys else ""
        return InvalidInput(
            f"{quoted(name)} has two different values for {self._clock.iso(instant)}: {values[0]:.15g} and "
            f"{values[1]:.15g}{places}. Remove one, tell the series apart with `node_column`{keys}, or set "
            "`timezone` if the clocks change then. For several reports at one moment, set `samples`."
        )

    def _readings(self, channel: Channel, sibling: int | None) -> Readings:
        upload = self._upload
        line = self._timeline(channel, sibling)
        values = channel.values[line.kept]
        if len(values) < len(channel.values):
            upload.skip("extra stamp off the grid", len(channel.values) - len(values))
            upload.warn("Extra readings between the regular stamps were left out.")
        if line.moved:
            upload.warn("Stamps a little off the grid were set on it.")
        readings = Readings(line.starts, line.seconds, values)
        is_register = channel.is_register or bool(upload.recipe.cumulative)
        upload.settle("samples", False)
        if is_register:
            readings = energy_between(
                channel.name, readings.ends if channel.at_end else line.starts, values, upload
            )
        if channel.is_export and upload.is_load:
            upload.warn(
                f"{quoted(channel.name)} is energy sent to the grid, and is stored as negative load.",
                "export",
            )
            readings = replace(readings, values=0.0 - np.abs(readings.values))
        self.lengths.update(line.lengths)
        return self._as_power(readings, self._unit(channel, is_register)) if upload.is_load else readings

    def _timeline(self, channel: Channel, sibling: int | None) -> Timeline:
        known = None if self._upload.interval else self._upload.destination.known_intervals.get(channel.name)
        seconds = None if channel.seconds is None else channel.seconds.tobytes()
        key = (channel.stamps.tobytes(), seconds, known, channel.at_end, channel.dates_only)
        if key not in self._timelines:
            if len(self._timelines) > 16:
                self._timelines.clear()
            self._timelines[key] = timeline(channel, sibling, self._upload)
        return self._timelines[key]

    def _unit(self, channel: Channel, is_register: bool) -> Unit:
        upload = self._upload
        unit = upload.unit or channel.unit or UNITS[upload.destination.unit.lower() + "h" * is_register]
        if is_register and not unit.is_energy:
            raise InvalidInput(f"A register counts energy, not {unit.name}. Set `unit` to one such as kWh.")
        if channel.unit and unit != channel.unit:
            upload.warn(
                f"The file says {channel.unit.name}, but was read in {unit.name} as `unit` asks.",
                "unit option",
            )
        could_count = unit.is_energy or not (channel.is_plain or channel.unit or upload.unit)
        if (
            could_count
            and not is_register
            and upload.recipe.cumulative is None
            and keeps_rising(channel.values)
        ):
            why = f"{quoted(channel.name)} only ever rises. If it is a register, set `cumulative`."
            upload.doubt("cumulative", False, [True], why)
        self.units[unit.name] = None
        if not (upload.unit or channel.unit):
            self.assumed[channel.name] = channel
        return unit

    def _as_power(self, readings: Readings, unit: Unit) -> Readings:
        target = UNITS[self._upload.destination.unit.lower()]
        if unit == target:
            return readings
        # Dividing by a whole number is exact more often than multiplying by its inverse.
        ratio = unit.watts / target.watts
        values = readings.values * ratio if ratio >= 1 else readings.values / (target.watts / unit.watts)
        return replace(readings, values=values * (HOUR / readings.seconds) if unit.is_energy else values)

    def _joined(self, name: str, parts: list[Readings]) -> Readings:
        """One series from several files, units or lengths."""
        if len(parts) == 1:
            return parts[0]
        joined = Readings(
            *map(np.concatenate, zip(*((p.starts, p.seconds, p.values) for p in parts), strict=True))
        )
        joined = joined[np.argsort(joined.starts, kind="stable")]
        repeats = (np.diff(joined.starts) == 0) & (np.diff(joined.seconds) == 0)
        repeats &= np.isclose(joined.values[1:], joined.values[:-1], rtol=1e-12, atol=0)
        self._upload.skip("exact repeat", int(repeats.sum()))
        joined = joined[np.append(True, ~repeats)]
        overlaps = joined.starts[1:] < joined.ends[:-1]
        if overlaps.any():
            raise self._conflict(
                name, int(joined.starts[first(overlaps) + 1]), joined.values[first(overlaps) :]
            )
        return joined

    def _check_span(self, series: dict[str, Readings]) -> None:
        earliest = min((int(readings.starts[0]) for readings in series.values()), default=0)
        latest = max((int(readings.starts[-1]) for readings in series.values()), default=0)
        if latest - earliest > limits.MAX_YEARS * _YEAR:
            raise TooLarge(
                f"The readings span more than {limits.MAX_YEARS} years, from {self._clock.iso(earliest)} to "
                f"{self._clock.iso(latest)}. Correct the stamp that is wrong, or send them in parts."
            )
        step = self._upload.destination.step
        if self._upload.is_load and (longest := max(self.lengths, default=0)) > step:
            self._upload.warn(
                f"Readings of {duration_of(longest)} are coarser than the grid's {duration_of(step)}. "
                "Each fills all the intervals that it covers."
            )
