"""What a forecast has to tell its reader, in a form that a program can act on. Warnings are their texts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal


class Severity(IntEnum):
    INFO = 0  # something was mended or assumed, and the forecast should be sound
    WARNING = 1  # a part of the forecast is less sure than usual
    CRITICAL = 2  # the total may be far off, or rests on a guess that a person should check


@dataclass(frozen=True)
class Proposal:
    """One step that would settle a notice. Its `fields` and `instants` make up the body of a request."""

    action: Literal["event", "retire", "merge", "train"]
    node: str | None = None  # the one that is retired or merged
    fields: Mapping[str, Any] = field(default_factory=dict)
    instants: Mapping[str, int] = field(default_factory=dict)  # the fields that are times


@dataclass(frozen=True)
class Notice:
    kind: str  # in snake case. Clients act on it, so it never changes
    text: str  # whole sentences: what was seen, what the forecast does about it, and what would settle it
    severity: Severity = Severity.WARNING
    nodes: tuple[str, ...] = ()
    drivers: tuple[str, ...] = ()
    start: int | None = None  # None if it is not known, or the notice is not about a period
    end: int | None = None  # None while it lasts
    latest_start: int | None = None  # of the newest case, where one notice tells of several
    load_at_stake: float | None = None  # mean power in the grid's unit
    proposals: tuple[Proposal, ...] = ()  # accepting the notice carries out all of them
    dismissible: bool = True


def most_serious_first(notices: Iterable[Notice]) -> list[Notice]:
    """By severity, and then by the load at stake. A notice about the whole grid has all of it at stake."""

    def seriousness(notice: Notice) -> tuple[Severity, bool, float]:
        whole_grid = not notice.nodes and not notice.drivers
        return notice.severity, whole_grid, notice.load_at_stake or 0

    return sorted(notices, key=seriousness, reverse=True)


def texts_of(notices: Iterable[Notice]) -> list[str]:
    return [notice.text for notice in most_serious_first(notices)]
