"""Tables with time across the top, turned into long ones."""

from dataclasses import replace

import numpy as np
import polars as pl

from app.meterfiles.budget import Budget
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.dates import COUNTED, is_clock, is_dated
from app.meterfiles.spelling.numerals import NUMBER, is_missing, is_number
from app.meterfiles.tables.heading import Heading, Row
from app.meterfiles.tables.table import Table, matching

_GLANCE = 60  # cells of a row
_WITHIN_DAY = words.HOUR | words.PERIOD


def heading_across(head: list[Row]) -> Heading | None:
    """A row of dates with values right under them, and no date further down."""
    filled = [index for index, row in enumerate(head) if any(map(str.strip, row))]
    dated = (index for index in reversed(filled) if any(map(is_dated, head[index][:_GLANCE])))
    top = next(dated, None)
    if top is None or top == filled[-1]:
        return None
    names, below = [cell.strip() for cell in head[top]], head[filled[filled.index(top) + 1]]
    stamps = [index for index, name in enumerate(names) if is_dated(name)]
    if len(stamps) < 2 or any(map(is_number, names)):
        return None
    cells = below[stamps[0] :][:_GLANCE]
    if not cells or not all(is_number(cell) or is_missing(cell) or is_clock(cell) for cell in cells):
        return None
    titles = tuple("\t".join(filter(None, row)) for row in [*head[:top], names[: stamps[0]]])
    return Heading(names, [], titles, top + 1, runs_across=True)


def as_long(table: Table, budget: Budget) -> Table:
    """The labels on the left, the time from above and the value, for each cell."""
    first = next(index for index, name in enumerate(table.names) if is_dated(name))
    clocks = _clocks(table, first)
    # Merged cells give the date once a day.
    dates = list(table.names)
    for at in range(first, len(dates) if clocks else 0):
        dates[at] = dates[at] or dates[at - 1]
    columns = [at for at in range(first, len(dates)) if is_dated(dates[at]) and (not clocks or clocks[at])]
    wanted = matching(table.block(columns), NUMBER).reshape(len(columns), -1).sum(axis=0) > 0
    wanted[0] &= not clocks
    table = table.keep(wanted)
    labelled = [] if clocks else reversed(range(first))
    hour = next((index for index in labelled if _tells_the_hour(table, index, first)), None)
    if hour is not None:  # a row of daily sums is no hour
        table = table.keep(matching(table.column(hour), "[0-9]"))
    budget.spend_on_table(len(columns) * len(table), first + 3)
    column, row = np.divmod(np.arange(len(columns) * len(table)), max(len(table), 1))
    above = {"date": dates, "hour": clocks} if clocks else {"date": dates}
    parts = [table.column(index).gather(row) for index in range(first)]
    parts += (pl.Series(texts, dtype=pl.String).gather(np.array(columns)[column]) for texts in above.values())
    parts.append(table.block(columns))
    labels = [_label(table, index, index == hour) for index in range(first)]
    cells = pl.concat(parts, rechunk=False)
    return replace(table, names=(*labels, *above, "value"), cells=cells, rows=table.rows[row], kept=None)


def _clocks(table: Table, first: int) -> list[str]:
    """The second row of the heading, where it gives the time of day."""
    cells = [(cell or "").strip() for cell in table.block(list(range(len(table.names))), np.zeros(1, int))]
    is_labelled = any(
        words.header(cell).says_only(_WITHIN_DAY, words.FILLER | words.END) for cell in cells[:first]
    )
    return cells if is_labelled or is_clock(cells[first]) else []


def _tells_the_hour(table: Table, index: int, first: int) -> bool:
    """Under bare dates, the rows are a day's hours or periods, unless they are nodes with daily prices."""
    name, examples = table.headers[index], table.examples(index)
    if 2 * sum(bool(is_clock(text)) for text in examples) > len(examples):
        return True
    is_counted = 2 * sum(bool(COUNTED.fullmatch(text)) for text in examples) > len(examples)
    has_one_date_each = len({name[:10] for name in table.names[first : first + 2]}) > 1
    return (
        is_counted
        and has_one_date_each
        and (name.says(_WITHIN_DAY) or (not name.text and index == first - 1))
    )


def _label(table: Table, index: int, is_hour: bool) -> str:
    name = table.headers[index]
    if is_hour:
        return name.text if name.says_only(_WITHIN_DAY, words.FILLER | words.START | words.END) else "hour"
    # The corner often names the top row, or the values, and not the column under it.
    return "series" if not name.text or name.is_time or name.is_bare_quantity else name.text
