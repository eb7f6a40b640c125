"""Plain posts that arrive together, stored in one transaction, so that they share one flush to disk.

Each has a record of its own. None can fail the others: a post that needs any decision, such as one for a new
node, is handed back to go the way of a file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from sqlalchemy.orm import Session

from app.forecasting.inputs.dataset import ALWAYS_KNOWN
from app.services import grids, ingest, uploads, wild_readings
from app.services.backend import Backend
from app.services.ingest import Handling, Receipt
from app.services.plain_json import PlainBody
from app.storage import checkpoints, edits, summaries
from app.storage.summaries import Summaries
from app.storage.tables import Grid
from app.timeseries import lanes
from app.timeseries.readings import Readings

_MANY_NODES = 1000


@dataclass(frozen=True, eq=False)
class Post:
    body: PlainBody
    handling: Handling


def store(backend: Backend, grid_name: str, posts: Sequence[Post]) -> list[Receipt | None]:
    """In their order. None for a post of which nothing was stored, as it is for the file reader."""
    receipts: dict[Post, Receipt] = {}
    with backend.reserved.write() as session:
        grid = grids.lock(session, grid_name)
        if sum(len(post.body.names) for post in posts) >= _MANY_NODES:
            checkpoints.put_off(session)
        for together in _rounds(posts) if grid.quantity == "load" else []:
            receipts |= _store_round(session, grid, together)
        if receipts:
            uploads.record(session, grid, [receipts[post].entry for post in posts if post in receipts])
    return [receipts.get(post) for post in posts]


def _rounds(posts: Sequence[Post]) -> list[list[Post]]:
    """Posts in one round share no node, and a node's posts keep their order."""
    rounds: list[list[Post]] = []
    next_round: dict[str, int] = {}
    for post in posts:
        at = max(map(next_round.__getitem__, next_round.keys() & post.body.names), default=0)
        if at == len(rounds):
            rounds.append([])
        rounds[at].append(post)
        if post is not posts[-1]:
            next_round |= dict.fromkeys(post.body.names, at + 1)
    return rounds


def _store_round(session: Session, grid: Grid, posts: list[Post]) -> dict[Post, Receipt]:
    fitting, stored, sent = _read(session, grid, posts)
    if not fitting:
        return {}
    edit = edits.plan(session, stored, sent)
    found = wild_readings.found_in(session, edit, is_load=True)
    receipts = {}
    for post, (first, end) in zip(fitting, _lanes_of(fitting), strict=True):
        departing = {post.body.names[each.lane - first]: each for each in found if first <= each.lane < end}
        if departing and post.handling.strict:
            return _store_round(session, grid, [other for other in fitting if other is not post])
        receipts[post] = _receipt(grid, post, edit.between(first, end), departing)
    edits.apply(session, edit, grid.last_change + 1)
    return receipts


def _read(session: Session, grid: Grid, posts: list[Post]) -> tuple[list[Post], Summaries, Readings]:
    """The posts that continue stored nodes, those nodes, and the readings in a lane for each."""
    names = [name for post in posts for name in post.body.names]
    stored, clock = summaries.named(session, grid.id, "node", ALWAYS_KNOWN, names), grids.clock_of(grid)
    fitting, sent, kept = [], [Readings.empty()], np.zeros(len(names), bool)
    for post, (first, end) in zip(posts, _lanes_of(posts), strict=True):
        if readings := post.body.readings(clock, grid.unit, stored.last_seconds[first:end]):
            fitting.append(post)
            sent.append(readings)
            kept[first:end] = True
    joined = Readings.joined(sent)
    return fitting, stored[np.flatnonzero(kept)], lanes.moved(joined, np.arange(len(joined)))


def _lanes_of(posts: list[Post]) -> list[tuple[int, int]]:
    return list(pairwise(accumulate((len(post.body.names) for post in posts), initial=0)))


def _receipt(
    grid: Grid, post: Post, edit: edits.Edit, departing: dict[str, wild_readings.Departure]
) -> Receipt:
    interpretation = post.body.interpretation(grid.unit, edit.sent.seconds)
    doubts = [wild_readings.doubt_about(departing, interpretation.unit)] if departing else []
    entry = uploads.Entry("readings", post.handling.key_id, post.body.names, doubts=doubts)
    entry.add_edit(edit, created=np.zeros(len(post.body.names), bool))
    warnings = [*(doubt.why for doubt in doubts), *ingest.future_warnings(grid, entry)]
    return Receipt(grid, entry, interpretation, warnings, doubts)
