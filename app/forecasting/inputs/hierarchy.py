"""Which nodes and groups lie under which. The total is the group at the root."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from app.errors import InvalidInput
from app.forecasting.arrays import Ints

TOTAL = "total"
REMAINDER = "remainder"
MOST_LEVELS = 100  # far beyond any network; it bounds the work of walking from every node to the root
REMAINDER_ENDING = f"/{REMAINDER}"


def remainder_of(group: str) -> str:
    """The node that carries what a group's members leave of its own meter."""
    return REMAINDER if group == TOTAL else group + REMAINDER_ENDING


@dataclass(frozen=True)
class Hierarchy:
    """Whatever has members is a group. What has no parent lies directly under the total."""

    parents: Mapping[str, str] = field(default_factory=dict)  # node or group: the group that it is in

    @classmethod
    def checked(cls, links: Iterable[tuple[str, str]]) -> "Hierarchy":
        """From pairs of member and parent. Refuses, by name, all that would not make a tree."""
        parents: dict[str, str] = {}
        for member, parent in links:
            if member == TOTAL:
                raise InvalidInput(f"{TOTAL!r} is the whole grid, so it cannot be a member of {parent!r}.")
            if parents.setdefault(member, parent) != parent:
                raise InvalidInput(
                    f"{member!r} is a member of both {parents[member]!r} and {parent!r}, "
                    "so its load would count twice. Give it one parent."
                )
        hierarchy = cls({member: parent for member, parent in parents.items() if parent != TOTAL})
        hierarchy.check_free_of_remainders([*parents, *hierarchy.members])
        hierarchy._check_paths_reach_the_total()
        return hierarchy

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """Each group's direct members. Both are in order of name."""
        members: dict[str, list[str]] = {}
        for member in sorted(self.parents):
            members.setdefault(self.parents[member], []).append(member)
        return dict(sorted(members.items()))

    def is_group(self, name: str) -> bool:
        return name in self.members

    def owner_of_remainder(self, name: str) -> str | None:
        """The group whose remainder has this name, if any."""
        if name == REMAINDER:
            return TOTAL
        group = name.removesuffix(REMAINDER_ENDING)
        return group if group != name and self.is_group(group) else None

    def parent_of(self, name: str) -> str:
        return self.parents.get(name) or self.owner_of_remainder(name) or TOTAL

    def above(self, name: str) -> list[str]:
        """The groups that hold a node or group: its parent first, and the total last."""
        groups = []
        while name != TOTAL:
            name = self.parent_of(name)
            groups.append(name)
        return groups

    def nearest(self, name: str, groups: Collection[str]) -> str | None:
        """The lowest of some groups that holds a node or group."""
        return next((group for group in self.above(name) if group in groups), None)

    def rows_by_group(self, nodes: Sequence[str]) -> dict[str, Ints]:
        """For each group that holds any of the nodes, at any depth, their positions. Without the total."""
        if not self.parents:
            return {}
        by_parent: dict[str, list[int]] = {}
        for row, node in enumerate(nodes):
            by_parent.setdefault(self.parent_of(node), []).append(row)
        rows: dict[str, list[int]] = {}
        for parent, members in by_parent.items():
            for group in [parent, *self.above(parent)][:-1]:
                rows.setdefault(group, []).extend(members)
        return {group: np.sort(rows[group]) for group in self.members if group in rows}

    def check_free_of_remainders(self, names: Iterable[str]) -> None:
        for name in names:
            if owner := self.owner_of_remainder(name):
                raise InvalidInput(
                    f"The name {name!r} is kept for what the members of {owner!r} leave of its own meter. "
                    "Leave it out, or give that node another name."
                )

    def _check_paths_reach_the_total(self) -> None:
        for group in self.members:
            path = [group]
            while (parent := self.parents.get(path[-1])) is not None:
                if parent in path:
                    circle = " in ".join(map(repr, [*path[path.index(parent) :], parent]))
                    raise InvalidInput(f"The hierarchy has a cycle: {circle}. Take one of these links out.")
                path.append(parent)
                if len(path) > MOST_LEVELS:
                    raise InvalidInput(
                        f"The group {group!r} lies over {MOST_LEVELS} levels deep. Check the parents."
                    )
