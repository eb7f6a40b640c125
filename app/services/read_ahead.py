"""Reads a large grid's last weeks into memory while its first model is fitted.

They take as long to read as the forecast takes to work out. Later models find them there already.
"""

import threading
from contextlib import suppress

from app.errors import Problem
from app.services import grids, history
from app.services.backend import Backend
from app.storage import series
from app.storage.tables import Grid
from app.timeseries.arrays import WEEK

_MANY_NODES = 500  # fewer are read in a blink
_SPAN = 6 * WEEK  # covers what a forecast by `auto` reads


def begin(backend: Backend, grid: Grid) -> None:
    if grid.active_model_id is None and grids.overview(backend, grid.name).nodes >= _MANY_NODES:
        threading.Thread(target=read, args=(backend, grid), daemon=True).start()


def read(backend: Backend, grid: Grid) -> None:
    with suppress(Problem), backend.database.read() as session:  # the forecast will name any fault
        end = history.latest_end(session, grid)
        nodes = series.nodes_with_readings(session, grid)
        backend.recent.fetch(session, nodes, end - _SPAN, end)
