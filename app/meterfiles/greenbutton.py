"""Green Button: an Atom feed of NAESB ESPI resources, joined by their links."""

import io
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from xml.sax import SAXException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from app.errors import InvalidInput
from app.forecasting.arrays import DAY, HOUR
from app.meterfiles import limits
from app.meterfiles.dates import NOT_A_DATE, day_number
from app.meterfiles.numbers import LARGEST
from app.meterfiles.table import first
from app.meterfiles.units import UNITS
from app.meterfiles.upload import Batch, Channel, NoTable, Upload, quoted

_RESOURCES = {"UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"}
_FIELDS = {
    "title",
    "kind",
    "uom",
    "powerOfTenMultiplier",
    "flowDirection",
    "accumulationBehaviour",
    "intervalLength",
}
_UNITS = {"72": UNITS["wh"], "38": UNITS["w"]}
_FLOWS = {"19": "reverse", "4": "net"}  # any other is energy delivered
_REGISTERS = {"1", "2", "3", "9"}  # bulk quantity, continuous cumulative, cumulative, summation
_ELECTRICITY = "0"


@dataclass
class _Entry:
    resource: str = ""
    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    readings: "array[float]" = field(default_factory=lambda: array("d"))  # start, duration, value, line


class _Feed(ContentHandler):
    """Keeps only the numbers, so that memory stays well under the size of the XML."""

    def __init__(self, source: int, upload: Upload) -> None:
        super().__init__()
        self.entries = [_Entry()]
        self._source, self._upload = source, upload
        self._path: list[str] = []
        self._text = ""
        self._reading: dict[str, float] | None = None

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        tag = name.rpartition(":")[2]
        self._path.append(tag)
        self._text = ""
        limits.check_nesting(len(self._path))
        entry = self.entries[-1]
        if tag == "IntervalReading":
            self._reading = {}
        elif tag == "entry":
            self.entries.append(_Entry())
            limits.check(len(self.entries), limits.MAX_ROWS // 24, "entries")
        elif tag in _RESOURCES:
            entry.resource = entry.resource or tag
        elif tag == "link":
            relation, target = attrs.get("rel"), attrs.get("href", "").rstrip("/")
            entry.own, entry.up = (
                target if relation == "self" else entry.own,
                target if relation == "up" else entry.up,
            )
            entry.related += [target] * (relation == "related" and len(entry.related) < 1000)

    def characters(self, content: str) -> None:
        if len(self._text) < 1000:
            self._text += content

    def endElement(self, name: str) -> None:  # noqa: N802
        tag, entry = self._path.pop(), self.entries[-1]
        if self._reading is None:
            if tag in _FIELDS and self._path[-1:] != ["feed"]:
                entry.fields.setdefault(tag, self._text.strip())
        elif tag == "IntervalReading":
            found, self._reading = self._reading, None
            entry.readings.extend(
                (
                    found.get("start", np.nan),
                    found.get("duration", 0),
                    found.get("value", np.nan),
                    self._line(),
                )
            )
        elif tag in ("start", "duration", "value") and self._text.strip():
            try:
                self._reading[tag] = float(self._text)
            except ValueError as error:
                raise self._upload.refusal(
                    self._line(), f"the {tag} {quoted(self._text)} is not a number."
                ) from error

    def _line(self) -> int:
        return self._source + (self._locator.getLineNumber() or 0)  # type: ignore[attr-defined,no-any-return]


def read_green_button(text: bytes, source: int, upload: Upload) -> Batch:
    entries = _entries(text, source, upload)
    points, meters, types = (
        [e for e in entries if e.resource == kind] for kind in ("UsagePoint", "MeterReading", "ReadingType")
    )
    find_point, find_meter, find_type = _Links(points), _Links(meters), {entry.own: entry for entry in types}
    blocks: dict[int, tuple[_Entry, list[_Entry]]] = {}
    unlinked = _Entry()
    for block in (entry for entry in entries if entry.readings):
        meter = find_meter.owner(block) or unlinked
        blocks.setdefault(id(meter), (meter, []))[1].append(block)
    if not blocks:
        raise NoTable("The XML has no IntervalReading. Of XML, only Green Button interval data is read.")
    titles = Counter(point.fields.get("title") for point in points)
    found = []
    for meter, own_blocks in blocks.values():
        linked = (find_type[link] for link in meter.related if link in find_type)
        kind = next(linked, types[0] if len(types) == 1 else None if types else _Entry())
        if kind is None:
            raise InvalidInput(
                "An IntervalBlock is not linked to one of the feed's ReadingTypes, so its unit is unknown."
            )
        point = find_point.owner(meter) or _Entry()
        title = point.fields.get("title")
        name = title if title and titles[title] == 1 else point.own.rpartition("/")[2] or "meter"
        found.append(_channel(" ".join(name.split()), point, kind, own_blocks, upload))
    columns = {"time": ["timePeriod"], "node": ["UsagePoint"], "value": ["value"], "unit": ["ReadingType"]}
    return Batch(
        _finest([channel for channel in found if channel], upload),
        "green button",
        "long",
        columns,
        "UTC",
        "start",
    )


def _entries(text: bytes, source: int, upload: Upload) -> list[_Entry]:
    feed, parser = _Feed(source, upload), make_parser()
    parser.forbid_dtd = True  # type: ignore[attr-defined]
    parser.setContentHandler(feed)
    text = re.sub(rb"\A\s*(?:<\?xml [^>]*>)?", b"", text, count=1)  # by now it is UTF-8, whatever it declares
    try:
        parser.parse(io.BytesIO(text))
    except DefusedXmlException as error:
        raise InvalidInput(
            "The XML declares a DOCTYPE or entities, which Green Button has no use for. Remove them."
        ) from error
    except SAXException as error:
        raise InvalidInput(f"The XML is not well formed ({error}). Download it again.") from error
    return feed.entries


class _Links:
    """Finds the entry that another belongs to."""

    def __init__(self, owners: list[_Entry]) -> None:
        self._only = owners[0] if len(owners) == 1 else None
        self._by_link = {link: owner for owner in owners for link in (*owner.related, owner.own) if link}

    def owner(self, entry: _Entry) -> _Entry | None:
        above = [entry.own.rsplit("/", levels)[0] for levels in (1, 2)]
        return next(
            (self._by_link[link] for link in (entry.up, entry.own, *above) if link in self._by_link),
            self._only,
        )


def _channel(name: str, point: _Entry, kind: _Entry, blocks: list[_Entry], upload: Upload) -> Channel | None:
    starts, seconds, values, rows = (
        np.concatenate([np.array(block.readings) for block in blocks]).reshape(-1, 4).T
    )
    unit = _UNITS.get(kind.fields.get("uom", "72"))
    if unit is None or point.fields.get("kind", _ELECTRICITY) != _ELECTRICITY:
        upload.skip("not in a unit of power or energy", len(values))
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
    if flow == "reverse":
        upload.warn(
            f"{quoted(name + '/reverse')} is energy sent to the grid, and is stored as written.", "export"
        )
    # Some utilities label interval energy as a register, so the values must agree.
    steps = np.diff(values[np.argsort(starts)])
    is_register = (
        kind.fields.get("accumulationBehaviour") in _REGISTERS
        and len(steps) > 0
        and (steps < 0).mean() < 0.05
    )
    stamps = starts.astype(np.int64) + seconds * is_register
    name = f"{name}/{flow}" if flow else name
    return Channel(
        name,
        stamps,
        values,
        rows.astype(np.int64),
        unit,
        seconds,
        at_end=is_register,
        is_register=is_register,
    )


def _finest(channels: list[Channel], upload: Upload) -> list[Channel]:
    """Feeds give daily and monthly sums, and peak demand, beside the interval energy."""

    def is_summary(channel: Channel) -> bool:
        return channel.seconds is not None and bool(channel.seconds.min() > HOUR)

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
