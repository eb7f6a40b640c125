"""The entries of a Green Button feed, parsed as a stream."""

import io
import re
from array import array
from dataclasses import dataclass, field
from xml.sax import SAXException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from app.errors import InvalidInput
from app.meterfiles import limits
from app.meterfiles.budget import PER_READING
from app.meterfiles.upload import Upload, quoted

_RESOURCES = {"UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"}
_PER_ENTRY = 1_000  # bytes of memory
_FIELDS = {
    "title",
    "kind",
    "uom",
    "powerOfTenMultiplier",
    "flowDirection",
    "accumulationBehaviour",
    "intervalLength",
}


@dataclass(eq=False)
class Entry:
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
        self.entries = [Entry()]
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
            self._upload.budget.spend(PER_READING)
            self._reading = {}
        elif tag == "entry":
            self.entries.append(Entry())
            self._upload.budget.spend(_PER_ENTRY)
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
        return self._source + (self._locator.getLineNumber() or 0)  # type: ignore[attr-defined]


def read_entries(text: bytes, source: int, upload: Upload) -> list[Entry]:
    feed, parser = _Feed(source, upload), make_parser()
    parser.forbid_dtd = True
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
