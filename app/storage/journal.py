"""What it takes to undo an upload, packed into bytes.

A journal is a run of pages, each for a group of series laid out in lanes. It keeps the times that were
written and the readings that were replaced, but no new value, so an upload that only adds costs a few bytes.
"""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.storage.summaries import NO_SUCH_SERIES
from app.timeseries.arrays import Ints, Mask
from app.timeseries.readings import Readings

_SIZE_BYTES = 8  # before each page


@dataclass(frozen=True)
class Page:
    ids: Ints  # of each lane's series
    created: Mask  # whether the upload made that series
    sent: Readings  # spans: the time that the upload gave values for
    written: Readings  # spans: the part of that in which it changed something
    replaced: Readings  # whole, even where only a part of one was written over


def packed(page: Page) -> bytes:
    """Journals are joined by joining their bytes."""
    sent, written, replaced = page.sent, page.written, page.replaced
    steady = [page.ids, page.created, sent.starts, sent.seconds, written.starts, written.seconds]
    steady += [replaced.starts, replaced.seconds]
    counts = [len(page.ids), len(sent), len(written), len(replaced)]
    whole_numbers = np.concatenate([[0], counts, *steady], dtype="<i8")
    steps = whole_numbers[1:] - whole_numbers[:-1]  # nearly all alike, so they pack to almost nothing
    content = zlib.compress(steps.tobytes() + replaced.values.astype("<f8").tobytes(), 1)
    return len(content).to_bytes(_SIZE_BYTES, "little") + content


def pages(journal: bytes) -> Iterator[Page]:
    rest = memoryview(journal)
    while rest:
        end = _SIZE_BYTES + int.from_bytes(rest[:_SIZE_BYTES], "little")
        yield _unpacked(zlib.decompress(rest[_SIZE_BYTES:end]))
        rest = rest[end:]


def renumbered(journal: bytes, new_ids: Mapping[int, int]) -> bytes:
    """For a restored grid. A series that was deleted before the backup must not be taken for another."""

    def with_new_ids(page: Page) -> Page:
        return replace(page, ids=np.array([new_ids.get(old, NO_SUCH_SERIES) for old in page.ids.tolist()]))

    return b"".join(packed(with_new_ids(page)) for page in pages(journal))


def _unpacked(content: bytes) -> Page:
    steps = np.frombuffer(content, "<i8")
    counts = steps[:4].cumsum()
    ends = 4 + np.repeat(counts, 2).cumsum()  # of the two columns that each count is for
    ids, created, *times = np.split(steps[: ends[-1]].cumsum(), [4, *ends[:-1]])[1:]
    return Page(
        ids,
        created.astype(bool),
        sent=Readings(times[0], times[1], np.zeros(len(times[0]))),
        written=Readings(times[2], times[3], np.zeros(len(times[2]))),
        replaced=Readings(times[4], times[5], steps[ends[-1] :].view("<f8")),
    )
