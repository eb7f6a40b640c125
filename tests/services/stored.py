"""Fill a grid and run its jobs in this process, with no server."""

from datetime import UTC, datetime

from app.forecasting.contract import Runner
from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.services import attempts, grids, jobs, training
from app.storage import series
from app.storage.tables import Series


def store(backend, grid_name, kind, name, readings, issued_at=ALWAYS_KNOWN):
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        row = series.named(session, grid, kind, [name], issued_at).get(name)
        row = row or Series(
            grid_id=grid.id, kind=kind, name=name, issued_at=issued_at, known_ahead=kind == "driver"
        )
        session.add(row)
        session.flush()
        series.store(session, [(row, readings)])
        grids.mark_changed(grid)


def carry_out(backend, job, work):
    """The job's result."""
    work(attempts.claim(backend, job.id, 0, "worker"), Runner())
    return jobs.get(backend, job.id)[1].result


def train(backend, grid_name, until=None):
    until = until and datetime.fromtimestamp(until, UTC)
    _, job = training.submit(backend, grid_name, method="auto", options={}, until=until)
    return carry_out(backend, job, training.run)
