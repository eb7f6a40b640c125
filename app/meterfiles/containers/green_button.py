"""Green Button: an Atom feed of NAESB ESPI resources, joined by their links."""

import re
from collections import Counter

import numpy as np

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.containers.espi_feed import Entry, read_entries
from app.meterfiles.spelling.numerals import LARGEST
from app.meterfiles.spelling.times import NOT_A_DATE, day_number
from app.meterfiles.spelling.units import UNITS
from app.meterfiles.tables.table import first
from app.meterfiles.upload import OTHER_UNIT, Batch, Channel, NoTable, Upload, quoted
from app.timeseries.arrays import DAY, HOUR

_UNITS = {"72": UNITS["wh"], "38": UNITS["w"]}
_FLOWS = {"19": "reverse", "4": "net"}  # any other is energy delivered
_REGISTERS = {"1", "2", "3", "9"}  # bulk quantity, continuous cumulative, cumulative, summation
_ELECTRICITY = "0"


def read_green_button(text: bytes, source: int, upload: Upload) -> Batch:
    entries = read_entries(text, source, upload)
    points = [entry for entry in entries if entry.resource == "UsagePoint"]
    types = {entry.own: entry for entry in entries if entry.resource == "ReadingType"}
    to_point, titles = _Links(points), Counter(point.fields.get("title") for point in points)
    channels = []
    for meter, blocks in _blocks_by_meter(entries).items():
        point = to_point.owner(meter) or Entry()
        title = point.fields.get("title")
        name = title if title and titles[title] == 1 else point.own.rpartition("/")[2] or "meter"
        if channel := _channel(" ".join(name.split()), point, _reading_type(meter, types), blocks, upload):
            channels.append(channel)
    columns = {"time": ["timePeriod"], "node": ["UsagePoint"], "value": ["value"], "unit": ["ReadingType"]}
    return Batch(_finest(channels, upload), "green button", "long", columns, "UTC", "start")


def _blocks_by_meter(entries: list[Entry]) -> dict[Entry, list[Entry]]:
    to_meter, unlinked = _Links([entry for entry in entries if entry.resource == "MeterReading"]), Entry()
    blocks: dict[Entry, list[Entry]] = {}
    for block in (entry for entry in entries if entry.readings):
        blocks.setdefault(to_meter.owner(block) or unlinked, []).append(block)
    if not blocks:
        raise NoTable("The XML has no IntervalReading. Of XML, send only Green Button interval data.")
    return blocks


def _reading_type(meter: Entry, types: dict[str, Entry]) -> Entry:
    linked = [types[link] for link in meter.related if link in types] or list(types.values()) or [Entry()]
    if any(other.fields != linked[0].fields for other in linked):
        raise InvalidInput("An IntervalBlock is not linked to one ReadingType, so its unit is unknown.")
    return linked[0]


class _Links:
    """Finds the entry that another belongs to."""

    def __init__(self, owners: list[Entry]) -> None:
        self._only = owners[0] if len(owners) == 1 else None
        self._by_link = {link: owner for owner in owners for link in (*owner.related, owner.own) if link}

    def owner(self, entry: Entry) -> Entry | None:
        above = [entry.own.rsplit("/", levels)[0] for levels in (1, 2)]
        return next(
            (self._by_link[link] for link in (entry.up, entry.own, *above) if link in self._by_link),
            self._only,
        )


def _channel(name: str, point: Entry, kind: Entry, blocks: list[Entry], upload: Upload) -> Channel | None:
    starts, seconds, values, rows = (
        np.concatenate([np.array(block.readings) for block in blocks]).reshape(-1, 4).T
    )
    unit = _UNITS.get(kind.fields.get("uom", "72"))
    if unit is None or point.fields.get("kind", _ELECTRICITY) != _ELECTRICITY:
        upload.skip(OTHER_UNIT, len(values))
        upload.warn(
            f"Readings of {quoted(name)} that are not active electric power or energy were left out.", "unit"
        )
        return None
    power, length = (kind.fields.get(tag) or "0" for tag in ("powerOfTenMultiplier", "intervalLength"))
    if not re.fullmatch(r"[-+]?[0-9]{1,2}", power) or not re.fullmatch(r"[0-9]{1,9}", length):
        raise InvalidInput(
            f"A ReadingType's multiplier {quoted(power)} or length {quoted(length)} is not valid."
        )
    values = values * 10.0 ** int(power) if int(power) >= 0 else values / 10.0 ** -int(power)
    is_sane = (starts >= 0) & (starts < day_number(limits.LAST_YEAR, 12, 31) * DAY)
    for wrong, cause in (
        (~is_sane, f"the start {NOT_A_DATE}"),
        (np.abs(values) > LARGEST, "the value is too large"),
    ):
        if wrong.any():
            raise upload.refusal(rows[first(wrong)], f"{cause}. Correct it.")
    seconds = np.where(seconds > 0, seconds.clip(max=2**31), int(length)).astype(np.int64)
    flow = _FLOWS.get(kind.fields.get("flowDirection", ""))
    # Some utilities label interval energy as a register, so the values must agree.
    steps = np.diff(values[np.argsort(starts)])
    is_register = (
        kind.fields.get("accumulationBehaviour") in _REGISTERS
        and len(steps) > 0
        and (steps < 0).mean() < 0.05
    )
    stamps = starts.astype(np.int64) + seconds * is_register
    return Channel(
        f"{name}/{flow}" if flow else name,
        stamps,
        values,
        rows.astype(np.int64),
        unit,
        seconds,
        at_end=is_register,
        is_register=is_register,
        is_export=flow == "reverse",
        yields_to={"net": (name,), "reverse": (f"{name}/net",)}.get(flow or "", ()),
        outranks={"": (f"{name}/net",), "net": (f"{name}/reverse",)}.get(flow or "", ()),
    )


def _without_odd_lengths(channel: Channel, upload: Upload) -> Channel:
    """Where the clocks change, some feeds have a reading of no length, or of two hours."""
    if channel.seconds is None:
        return channel
    is_odd = (channel.seconds == 0) | (channel.seconds > HOUR)
    if not 0 < is_odd.mean() < 0.1:
        return channel
    upload.skip("of no length, or over an hour", int(is_odd.sum()))
    upload.warn(f"A few readings of {quoted(channel.name)} last no time or over an hour.", "odd lengths")
    return channel.taken(~is_odd)


def _finest(channels: list[Channel], upload: Upload) -> list[Channel]:
    """Feeds give daily and monthly sums, and peak demand, beside the interval energy."""

    def is_summary(channel: Channel) -> bool:
        return channel.seconds is not None and bool(channel.seconds.min() > HOUR)

    channels = [_without_odd_lengths(channel, upload) for channel in channels]
    with_energy = {c.name for c in channels if c.unit and c.unit.is_energy and not is_summary(c)}
    kept = []
    for channel in channels:
        if channel.name in with_energy and (
            is_summary(channel) or not (channel.unit and channel.unit.is_energy)
        ):
            upload.skip("summary of other readings", len(channel.values))
        else:
            kept.append(channel)
    return kept
