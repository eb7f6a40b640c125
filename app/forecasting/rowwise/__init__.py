"""Work that treats each row of a table alone, and so need not be done again for a row that is as it was.

`by_row` marks such work. On its own it only goes through the rows in blocks. Within `Memo.remembering`, it
recognises a row by a digest of all that the function is given for it, and works out the unknown ones alone.
Nothing is ever declared out of date, so nothing can be forgotten to be.
"""

from app.forecasting.rowwise.arguments import Draft, Only, Table, rows_from
from app.forecasting.rowwise.findings import in_one_list, per_row
from app.forecasting.rowwise.memo import Memo, by_row, finished, on_threads

__all__ = [
    "Draft",
    "Memo",
    "Only",
    "Table",
    "by_row",
    "finished",
    "in_one_list",
    "on_threads",
    "per_row",
    "rows_from",
]
