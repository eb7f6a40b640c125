"""Millions of readings, half of them through a second process: one connection can use only one core."""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy.orm import Session

from app.storage import series
from app.storage.database import Database
from app.storage.tables import Series
from app.timeseries.readings import Readings

LEAST_READINGS = 3_000_000  # below it, starting the process takes as long as it saves
_OWN_SHARE = 0.55

_Found = dict[tuple[int, int], Readings]  # by series id and its count of rewrites


def read(session: Session, rows: Sequence[Series], start: int, end: int) -> list[Readings]:
    """As `series.read`. What the helper fails to read, or finds rewritten since, is read here."""
    count = sum(min(row.count, (end - start) // (row.shortest_seconds or 1)) for row in rows)
    if count < LEAST_READINGS or len(rows) < 3 or os.cpu_count() == 1:
        return series.read(session, rows, start, end)
    split = int(_OWN_SHARE * len(rows)) + 1
    url = session.get_bind().engine.url.render_as_string(hide_password=False)
    found: _Found = {}
    own: list[Readings] = []
    command = [sys.executable, "-P", "-m", __name__]
    with (
        suppress(OSError, EOFError, pickle.UnpicklingError),
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as helper,
    ):
        assert helper.stdin
        assert helper.stdout
        with helper.stdin:
            pickle.dump((url, [row.id for row in rows[split:]], start, end), helper.stdin)
        own = series.read(session, rows[:split], start, end)
        found = pickle.load(helper.stdout)
    for row in rows[len(own) :]:
        if (theirs := found.get((row.id, row.rewrites))) is None:
            own += series.read(session, [row], start, end)
        else:  # less what was added to the end since
            own.append(theirs[: theirs.starts.searchsorted(row.last_end or series.EARLIEST)])
    return own


def _help() -> None:
    url, ids, start, end = pickle.load(sys.stdin.buffer)
    with Database(url).read() as session:
        rows = [row for key in ids if (row := session.get(Series, key))]
        keys = [(row.id, row.rewrites) for row in rows]
        found = dict(zip(keys, series.read(session, rows, start, end), strict=True))
    pickle.dump(found, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _help()
