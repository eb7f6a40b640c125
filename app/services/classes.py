"""Putting many nodes into consumer classes at once."""

from collections.abc import Iterable, Sequence

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, TOTAL
from app.services import grids, nodes
from app.services.backend import Backend
from app.storage import series


def assign(backend: Backend, grid_name: str, classes: Iterable[tuple[str, Sequence[str]]]) -> None:
    """Each class with its nodes. All are tagged or none, and nodes that are not named keep their class."""
    class_of: dict[str, str] = {}
    for consumer_class, members in classes:
        for name in members:
            if class_of.setdefault(name, consumer_class) != consumer_class:
                raise InvalidInput(
                    f"{name!r} is in both {class_of[name]!r} and {consumer_class!r}. A node has one class."
                )
    if TOTAL in class_of:
        raise InvalidInput("The total belongs to no class. Leave it out.")
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        stored = series.named(session, grid, "node", class_of, ALWAYS_KNOWN)
        for name, consumer_class in class_of.items():
            node = stored.get(name) or nodes.find(session, grid, name)
            node.consumer_class = consumer_class
        grids.mark_changed(grid)
