"""Finds the remainders that mean something else than at training, as the hierarchy has changed since."""

from collections.abc import Sequence

from app.forecasting.arrays import Mask, is_among
from app.forecasting.inputs.dataset import Snapshot
from app.forecasting.inputs.hierarchy import TOTAL, remainder_of
from app.forecasting.model import FittedModel


def meters_above(snapshot: Snapshot) -> dict[str, str]:
    """For each node and each group's meter, the nearest group's meter above it, if there is one."""
    metered = set(snapshot.meters) - {TOTAL}
    names = (*snapshot.nodes, *sorted(metered)) if metered else ()
    return {name: meter for name in names if (meter := snapshot.hierarchy.nearest(name, metered))}


def redefined_remainders(model: FittedModel, snapshot: Snapshot, nodes: Sequence[str]) -> Mask:
    """(node): the remainders of the meters that a known node or meter has left, or has come under."""
    redefined: set[str] = set()
    if snapshot.meters:
        now, known = meters_above(snapshot), set(model.all_nodes)
        for name in (*snapshot.nodes, *snapshot.meters):
            meters = {model.meters_above.get(name, TOTAL), now.get(name, TOTAL)}
            if len(meters) > 1 and (name in known or remainder_of(name) in known):
                redefined.update(map(remainder_of, meters))
    return is_among(nodes, redefined)
