"""A notice in the shape that users get it, with its proposal as requests that they could send."""

import hashlib
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from app.forecasting.notices import Notice, Proposal, most_serious_first
from app.services import grids
from app.services.nodes import DOT_NAMES
from app.storage.tables import Grid
from app.timeseries.arrays import DAY

_ID_LENGTH = 12


def id_of(notice: Notice) -> str:
    """The same from forecast to forecast, for as long as the notice tells of the same thing."""
    day = (
        None if notice.latest_start is None else notice.latest_start // DAY
    )  # new readings may move the hour
    identity = (notice.kind, sorted(notice.nodes), sorted(notice.drivers), day, notice.end is None)
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:_ID_LENGTH]


def listed(grid: Grid, notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [described(grid, notice) for notice in most_serious_first(notices)]


def described(grid: Grid, notice: Notice) -> dict[str, Any]:
    clock = grids.clock_of(grid)
    return {
        "id": id_of(notice),
        "kind": notice.kind,
        "severity": notice.severity.name.lower(),
        "text": notice.text,
        "nodes": notice.nodes,
        "drivers": notice.drivers,
        "start": None if notice.start is None else clock.iso(notice.start),
        "end": None if notice.end is None else clock.iso(notice.end),
        "load_at_stake": notice.load_at_stake,
        "proposal": [_request(grid, proposal) for proposal in notice.proposals],
        "dismissible": notice.dismissible,
    }


def _request(grid: Grid, proposal: Proposal) -> dict[str, Any]:
    name = proposal.node or ""
    node = quote(f"\x7f{name}" if name in DOT_NAMES else name, safe="")
    method, path = {
        "event": ("POST", "events"),
        "retire": ("PATCH", f"nodes/{node}"),
        "merge": ("POST", f"nodes/{node}/merge"),
        "train": ("POST", "trainings"),
    }[proposal.action]
    times = {field: grids.clock_of(grid).iso(instant) for field, instant in proposal.instants.items()}
    return {"method": method, "path": f"/v1/grids/{grid.name}/{path}", "body": {**proposal.fields, **times}}
