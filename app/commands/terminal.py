"""Results go to standard output, all else to standard error. No text is ever markup or an escape code."""

import json
import math
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

from app.commands.remedies import reworded

Reply = dict[str, Any]
WIDEST_TEXT = 40
NAMES_WIDTH = 56


def printable(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\xa0" else ascii(char)[1:-1] for char in text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def paragraph(text: str) -> None:
    for line in textwrap.wrap(text, 80, initial_indent="    ", subsequent_indent="    "):
        say(line)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {reworded(warning)}")


def write(data: bytes) -> None:
    """For scripts: UTF-8, whatever the locale."""
    sys.stdout.buffer.write(data if data.endswith(b"\n") else data + b"\n")
    sys.stdout.buffer.flush()


def write_json(reply: Reply) -> None:
    write(json.dumps(reply).encode())


def facts(named: Mapping[str, str], out: Callable[[str], None] = say) -> None:
    width = max(map(len, named))
    for name, fact in named.items():
        out(f"  {name:{width}}  {fact}")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: range = range(0)) -> None:
    """At its natural width, so that a narrow terminal never cuts a number short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        heading = Text(printable(title))
        grid.add_column(
            heading, justify="right" if index in numeric else "left", overflow="fold", max_width=WIDEST_TEXT
        )
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=10_000).print(grid)


def number(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


def decimals_for(values: Iterable[float]) -> int:
    """Enough for four figures of the largest value."""
    largest = max(map(abs, values), default=0)
    return min(max(3 - math.floor(math.log10(largest)), 0), 9) if largest else 0


def minute(stamp: str | None) -> str:
    return stamp[:16].replace("T", " ") if stamp else "-"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def some(names: Sequence[str]) -> str:
    """As many as fit on a line, and a count of the rest."""
    shown = max(sum(end <= NAMES_WIDTH for end in accumulate(len(name) + 2 for name in names)), 1)
    return ", ".join(names[:shown]) + (f" and {len(names) - shown:,} more" if len(names) > shown else "")


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the fraction done and a remark. Off a terminal, only the end shows."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(30),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[remark]}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=1, remark="")
        yield lambda fraction, remark: bar.update(task, completed=fraction, remark=remark)
