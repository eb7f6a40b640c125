"""Which of a forecast's nodes and groups a reply shows."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import Conflict
from app.forecasting.inputs.hierarchy import TOTAL
from app.services import forecasts, hierarchy
from app.services.backend import Backend
from app.services.forecasts import Answer


@dataclass(frozen=True)
class Selection:
    """Every condition that is given must hold."""

    names: tuple[str, ...] = ()  # of nodes or groups
    group: str | None = None  # it, and all under it
    depth: int | None = None  # levels under that group, or under the total
    offset: int = 0  # the page counts nodes only
    limit: int | None = None


@dataclass(frozen=True)
class Shown:
    nodes: Sequence[str]
    groups: Sequence[str]
    node_count: int  # on all pages


def select(backend: Backend, answer: Answer, selection: Selection) -> Shown:
    forecast, top = answer.forecast, selection.group or TOTAL
    if top != TOTAL:
        hierarchy.check_is_group(forecast.hierarchy, answer.basis.grid, top)
    known = {*forecast.nodes, *forecast.groups}
    for name in (*selection.names, *([top] if top != TOTAL else [])):
        if name in known:
            continue
        if forecast.hierarchy.is_group(name):
            raise Conflict(f"No member of {name!r} has recent readings before the origin. Upload some.")
        forecasts.chosen_nodes(backend, answer.basis, (), name)  # refuses all but the total
    named = set(selection.names or answer.basis.members)

    def is_within(name: str) -> bool:
        if top == TOTAL and selection.depth is None:
            return True
        path = [name, *forecast.hierarchy.above(name)]
        return top in path and (selection.depth is None or path.index(top) <= selection.depth)

    candidates = filter(named.__contains__, forecast.nodes) if named else forecast.nodes
    nodes = [node for node in candidates if is_within(node)]
    groups = [group for group in forecast.groups if (not named or group in named) and is_within(group)]
    return Shown(nodes[selection.offset :][: selection.limit], groups, len(nodes))
