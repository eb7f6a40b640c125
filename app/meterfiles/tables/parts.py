"""The several tables of one file or sheet: side by side, or one under another."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from app.meterfiles.spelling.dates import is_clock, is_dated
from app.meterfiles.spelling.numerals import NUMBER, is_missing, is_number
from app.meterfiles.spelling.vocabulary import header
from app.meterfiles.tables.furniture import undated_rows, without_furniture
from app.meterfiles.tables.heading import HEAD_ROWS, find_heading
from app.meterfiles.tables.table import Table, matching
from app.meterfiles.upload import NoTable, Upload
from app.timeseries.arrays import Ints

_MOST_STACKED = 200
_MOST_TRIED = 2_000  # rows that might be headers
_GLANCE = 5  # rows


def tables_in(table: Table, upload: Upload) -> list[Table]:
    """Each with only its rows of data."""
    found, errors = [], []
    for block in _side_by_side(table):
        for section, anchor, undated in islice(_stacked(block, upload), _MOST_STACKED + 1):
            try:
                found.append(without_furniture(section, anchor, undated, upload))
            except NoTable as error:
                errors.append(error)
    if not found:
        raise errors[0]
    return found


def _side_by_side(table: Table) -> list[Table]:
    """Another table starts where the first one's header of times comes again, or after an empty column."""
    names = table.names
    has_pairs = any(_times_its_neighbour(names, index) for index in range(2, min(len(names), _GLANCE)))
    if (
        not len(table)
        or not table.has_header
        or (all(names) and len(set(names)) == len(names) and not has_pairs)
    ):
        return [table]
    columns = list(zip(*table.head(_GLANCE), strict=True))
    is_timed = [bool(is_dated(cells[0]) or is_clock(cells[0])) for cells in columns]
    is_numeric = [any(map(is_number, cells)) for cells in columns]
    if not any(is_timed):
        return [table]
    first, starts = is_timed.index(True), [0]
    for index in range(first + 1, len(names)):
        is_set_apart = bool(names[index]) and not names[index - 1] and not "".join(columns[index - 1]).strip()
        is_again = is_timed[index] and (names[index] == names[first] or _times_its_neighbour(names, index))
        if not (is_again or is_set_apart) or not any(is_numeric[max(starts[-1], first + 1) : index]):
            continue
        if is_timed[index]:
            is_another = not table.column(index).equals(table.column(first))
        else:  # a few statistics, and not more nodes after a gap
            is_another = 2 * len(table.examples(index)) < len(table.examples(first)) and not is_numeric[index]
        if is_another and any(is_numeric[index:]):
            starts.append(index)
    return [table.between(*edges) for edges in pairwise([*starts, len(names)])] if starts[1:] else [table]


def _times_its_neighbour(names: tuple[str, ...], index: int) -> bool:
    """As `Feeder 2 Time` does before `Feeder 2 MW`, in a historian's export."""
    tag, _, last = names[index].rpartition(" ")
    is_before = bool(tag) and "".join(names[index + 1 : index + 2]).startswith(f"{tag} ")
    return is_before and names[0].endswith(f" {last}") and header(last).is_time


def _stacked(table: Table, upload: Upload) -> Iterator[tuple[Table, int, Ints]]:
    """Each table down the file, with what `undated_rows` says of it."""
    for _ in range(_MOST_STACKED):
        anchor, undated = undated_rows(table)
        cut = _next_header(table, anchor, undated)
        if cut is None:
            break
        is_above = np.arange(len(table)) < cut
        above, below = table.keep(is_above), table.keep(~is_above)
        try:
            heading = find_heading(below.head(HEAD_ROWS), upload)
        except NoTable:
            break
        yield above, anchor, undated[undated < cut]
        below = heading.over(below.keep(np.arange(len(below)) >= heading.body))
        table = replace(below, titles=below.titles or above.titles)
    yield table, *((anchor, undated) if cut is None else undated_rows(table))


def _next_header(table: Table, anchor: int, undated: Ints) -> int | None:
    """The first row of words that differs from the header and has data right under it."""
    width = len(table.names)
    tried = undated[(undated > 0) & (undated < len(table) - 1)]
    tried = tried[~np.isin(tried + 1, undated)][:_MOST_TRIED]
    if not len(tried) or not table.has_header:
        return None
    cells = table.block(list(range(width)), tried)
    has_number = matching(cells, NUMBER).reshape(width, -1).any(axis=0)
    own = {name for name in table.names if name}
    for place in np.flatnonzero(~has_number).tolist():
        row = [(cell or "").strip() for cell in cells.gather_every(len(tried), place)]
        is_repeat = all(name.endswith(cell) for name, cell in zip(table.names, row, strict=True))
        is_units = all(cell == unit.strip() for cell, unit in zip(row, table.units or own, strict=False))
        is_header = sum(not is_missing(cell) for cell in row) > 1 and header(row[anchor]).is_time
        if is_header and not is_repeat and not is_units:
            return int(tried[place])
    return None
