"""Leave out the rows of a long table that hold exports, forecasts, prices or weather beside its load."""

import numpy as np

from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.vocabulary import Header, header
from app.meterfiles.tables.table import Table, distinct
from app.meterfiles.upload import Upload, listed, quoted

_MOST_KINDS = 30
_NAMES_A_NODE = words.POINT | words.AREA | words.ID | {"node"}
_OTHER_KINDS = words.OUTFLOW | words.FORECAST | words.PRICE | words.NOT_POWER | {"interchange"}
_LOAD_KINDS = words.QUANTITY | {"actual", "real", "measured", "delivered", "ist", "realise", "verificada"}


def load_rows(table: Table, others: list[int], upload: Upload) -> Table:
    options = upload.recipe
    if not upload.is_load:
        return table
    chosen = {table.find(name, "node_column") for name in options.node_column}
    for index in others:
        if index not in chosen and _could_hold_kinds(table, index):
            table = _without_other_kinds(table, index, upload)
    return table


def _could_hold_kinds(table: Table, index: int) -> bool:
    name = table.headers[index]
    if not table.worded[index] or name.says(_NAMES_A_NODE) or name.says(words.FLAG):
        return False
    return 1 < len(set(table.examples(index))) <= _MOST_KINDS


def _without_other_kinds(table: Table, index: int, upload: Upload) -> Table:
    if not any(header(text).says(_OTHER_KINDS) for text in set(table.examples(index))):
        return table
    texts, codes = distinct(table.column(index))
    kinds = [header(text) for text in texts]
    is_other = np.array([kind.says(_OTHER_KINDS) for kind in kinds])
    if not any(kind.says(_LOAD_KINDS) for kind, other in zip(kinds, is_other, strict=True) if not other):
        # The rest are names of places, and so may `Price Hill` or `Export Terminal` be.
        is_other = np.array([_is_only_a_measure(kind) for kind in kinds])
    is_other &= np.array([text.strip() not in upload.destination.known_intervals for text in texts])
    if is_other.all() or not is_other.any():
        return table
    upload.skip("row that is not load", int(is_other[codes].sum()))
    upload.warn(
        f"Rows of {listed([text for text, other in zip(texts, is_other, strict=True) if other])} under "
        f"{quoted(table.names[index])} were left out. If they are nodes, name that column in `node_column`."
    )
    return table.keep(~is_other[codes])


def _is_only_a_measure(kind: Header) -> bool:
    return kind.says_only(_OTHER_KINDS, words.BESIDE_NOT_LOAD)
