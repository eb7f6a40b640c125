"""Millions of readings, half of them through a second process: one connection can use only one core."""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from sqlalchemy.orm import Session

from app.storage import series
from app.storage.database import Database
from app.storage.tables import Series
from app.timeseries.arrays import blocks
from app.timeseries.readings import Readings

LEAST_READINGS = 3_000_000  # below it, starting the process takes as long as it saves
BATCH_READINGS = 500_000  # in memory at once, in each process
_HEAD_START = 3  # batches that are read here while the helper starts

_Found = dict[tuple[int, int], Readings]  # by series id and its count of rewrites


def each(session: Session, rows: Sequence[Series], start: int, end: int) -> Generator[Readings, None, None]:
    """As `series.read`, a few at a time. What the helper fails to read, or finds rewritten, is read here."""
    count = sum(min(row.count, (end - start) // (row.shortest_seconds or 1)) for row in rows)
    batches = [rows[block] for block in blocks(len(rows), len(rows) * BATCH_READINGS // max(count, 1))]
    is_long = count >= LEAST_READINGS and os.cpu_count() != 1
    handed_out = range(_HEAD_START, len(batches) if is_long else 0, 2)
    with _helper(session, [batches[number] for number in handed_out], start, end) as answers:
        for number, batch in enumerate(batches):
            found = next(answers, {}) if number in handed_out else {}
            missing = [row for row in batch if (row.id, row.rewrites) not in found]
            own = iter(series.read(session, missing, start, end))
            for row in batch:
                if (theirs := found.get((row.id, row.rewrites))) is None:
                    yield next(own)
                else:  # less what was added to the end since
                    yield theirs[: theirs.starts.searchsorted(row.last_end or series.EARLIEST)]


@contextmanager
def _helper(
    session: Session, batches: list[Sequence[Series]], start: int, end: int
) -> Iterator[Iterator[_Found]]:
    """Its answer to each batch, for as long as it works."""
    answers: Iterator[_Found] = iter(())
    with ExitStack() as running:
        if batches:
            url = session.get_bind().engine.url.render_as_string(hide_password=False)
            command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
            with suppress(OSError):
                helper = running.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe))
                running.callback(helper.kill)  # the reader may have given up
                assert helper.stdin
                assert helper.stdout
                with helper.stdin:
                    pickle.dump(
                        (url, [[row.id for row in rows] for rows in batches], start, end), helper.stdin
                    )
                answers = _answers(helper.stdout)
        yield answers


def _answers(stream: IO[bytes]) -> Iterator[_Found]:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _help() -> None:
    url, batches, start, end = pickle.load(sys.stdin.buffer)
    with Database(url).read() as session:
        for ids in batches:
            rows = series.with_ids(session, ids)
            keys = [(row.id, row.rewrites) for row in rows]
            found = dict(zip(keys, series.read(session, rows, start, end), strict=True))
            pickle.dump(found, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _help()
