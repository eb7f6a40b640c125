"""Leave out the rows of a long table that hold exports, forecasts, prices or weather beside its load."""

import numpy as np

from app.meterfiles.layout.quantities import other_quantities
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.vocabulary import Header, header
from app.meterfiles.tables.table import UNNAMED_SERIES, Table, distinct
from app.meterfiles.upload import Channel, Upload, listed, quoted

_MOST_KINDS = 30
_MOST_TAGS = 20_000
_NAMES_A_NODE = words.POINT | words.AREA | words.ID | {"node"}
_OTHER_KINDS = words.OUTFLOW | words.FORECAST | words.PRICE | words.NOT_POWER | {"interchange"}
_LOAD_KINDS = words.QUANTITY | words.DEMAND | words.ACTUAL | {"delivered"}
_OF_A_SYSTEM = words.SUPPLY | words.NOT_MEASURED | {"net"}  # beside a kind that is just load
_BESIDE_LOAD = words.TOTAL | {"system", "current", "electricity", "energy"}


def load_rows(table: Table, others: list[int], upload: Upload) -> Table:
    options = upload.recipe
    if not upload.is_load:
        return table
    chosen = {table.find(name, "node_column") for name in options.node_column}
    for index in others:
        if index not in chosen and _could_hold_kinds(table, index):
            table = _without_other_kinds(table, index, upload)
    return table


def without_other_sources(channels: list[Channel], upload: Upload) -> list[Channel]:
    """The same, where each sheet or file is a series of its name."""
    are_other = _are_other([header(channel.name) for channel in channels], names_nodes=False)
    names = {channel.name for channel, is_other in zip(channels, are_other, strict=True) if is_other}
    names = {name for name in names if name not in upload.destination.known_intervals}
    kept = [channel for channel in channels if channel.name not in names]
    if names and kept:
        upload.warn(
            f"Tables that are not load were left out: {listed(sorted(names))}. To read one, set `sheet`."
        )
    return kept or channels


def _could_hold_kinds(table: Table, index: int) -> bool:
    name = table.headers[index]
    if not table.worded[index] or (name.plain == "node" and name.text != UNNAMED_SERIES):
        return False
    kinds = [header(text) for text in set(table.examples(index))]
    return len(kinds) > 1 and any(kind.unit or kind.says(_OTHER_KINDS | _OF_A_SYSTEM) for kind in kinds)


def _are_other(kinds: list[Header], names_nodes: bool) -> list[bool]:
    loads = [kind for kind in kinds if kind.says(_LOAD_KINDS) and not kind.says(_OTHER_KINDS)]
    if len(kinds) > _MOST_KINDS or (names_nodes and not any(map(_is_just_load, loads))):
        return [False] * len(kinds)
    if not loads:  # the rest are names of places, and so may `Price Hill` or `Export Terminal` be
        return [_is_only_a_measure(kind) for kind in kinds]
    others = _OTHER_KINDS | _OF_A_SYSTEM if any(map(_is_just_load, loads)) else _OTHER_KINDS
    return [kind.says(others) for kind in kinds]


def _is_just_load(kind: Header) -> bool:
    return kind.says_only(words.DEMAND | words.ACTUAL | {"delivered"}, _BESIDE_LOAD)


def _without_other_kinds(table: Table, index: int, upload: Upload) -> Table:
    if table.column(index).n_unique() > _MOST_TAGS:
        return table
    texts, codes = distinct(table.column(index))
    kinds = [header(text) for text in texts]
    name = table.headers[index]
    if name.says(words.FLAG):
        is_other = np.array([kind.says_only(words.FORECAST) for kind in kinds])
    else:
        is_other = np.array(_are_other(kinds, name.says(_NAMES_A_NODE))) | other_quantities(kinds)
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
