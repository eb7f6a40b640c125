"""Which columns of numbers are the readings. Ids, prices, costs and flags are not load."""

from app.errors import InvalidInput
from app.meterfiles.layout.not_load import is_flag_or_counter, load_columns
from app.meterfiles.layout.survey import Survey
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.spelling.vocabulary import Header
from app.meterfiles.upload import NoTable, listed, quoted

_NEVER_PLACES = frozenset({"load", "demand", "consumption", "value", "carga", "demanda", "consumo"})
_NOTES = words.FLAG | words.NAME | words.ID


def find_value_columns(survey: Survey, rest: list[int], keys: set[int], nodes: list[int]) -> list[int]:
    table, headers = survey.table, survey.table.headers
    if nodes and (exact := [index for index in rest if headers[index].plain == "value"]):
        return exact[:1]
    # A word in a plain file's only row is a bad value, not a column of notes.
    is_strict = survey.is_stamped and not nodes and (len(table) < 3 or len(rest) == 1)
    found = [
        index
        for index in rest
        if not (survey.is_text(index) or index in keys)
        or headers[index].is_bare_quantity
        or (is_strict and not headers[index].says(_NOTES))
    ]
    is_plain = survey.is_plain and not nodes
    if survey.upload.is_load:
        found = load_columns(survey, found, is_wide=not nodes or len(set(table.examples(nodes[0]))) == 1)
    elif not is_plain:
        found = [
            at
            for at in found
            if survey.is_stored(at) or headers[at].says(words.PRICE) or not is_flag_or_counter(headers[at])
        ]
    if not is_plain:
        found = [at for at in found if headers[at].says(words.QUANTITY) or survey.has_digits(at)] or found
    if not found:
        raise NoTable(
            f"None of the columns {listed(list(table.names))} holds {survey.upload.destination.kind} values. "
            "Name one in `value_column`."
        )
    _report_text(survey, [index for index in rest if survey.is_text(index) and index not in found], nodes)
    return found if len(found) == 1 else _narrowed(survey, found, nodes)


def _report_text(survey: Survey, texts: list[int], nodes: list[int]) -> None:
    """In a plain file, a column of text is more likely a broken node than a note."""
    if texts and survey.is_stamped and not nodes:
        names = listed([survey.table.names[index] for index in texts])
        survey.upload.warn(f"Columns of text were left out: {names}.")


def _narrowed(survey: Survey, found: list[int], nodes: list[int]) -> list[int]:
    """Several columns of numbers are a series each, unless they are things measured at one place."""
    options, kind = survey.upload.options, survey.upload.destination.kind
    is_one_place = bool(nodes or options.node)
    if kind == "driver":
        chosen = [] if options.node else found
    elif not is_one_place and (survey.is_plain or kind == "price"):
        chosen = found
    elif kind == "price":
        prices = [index for index in found if survey.table.headers[index].says(words.PRICE)]
        chosen = prices if len(prices) == 1 else []
    else:
        chosen = _the_load(survey, found, nodes) or (found if _are_places(survey, found, nodes) else [])
    if not chosen:
        names = listed([survey.table.names[index] for index in found], 30)
        raise InvalidInput(
            f"The file holds several series where one is expected: {names}. Name one in `value_column`, "
            "or those that are not nodes in `ignore_column`."
        )
    return chosen


def _the_load(survey: Survey, found: list[int], nodes: list[int]) -> list[int]:
    """The one column that its header calls load, where the others cannot be nodes."""
    headers = survey.table.headers
    inflows = [index for index in found if not headers[index].is_outflow]
    loads = [index for index in inflows if headers[index].says(words.QUANTITY) or headers[index].unit]
    if nodes and not any(headers[index].says(words.NOT_MEASURED) for index in loads):
        loads = [index for index in loads if headers[index].unit] or loads
    if len(loads) != 1 or headers[loads[0]].says(words.NOT_MEASURED):
        return []
    load = headers[loads[0]]
    is_named_place = bool(survey.upload.options.node) and load.is_bare_quantity and not survey.is_stamped
    if not (loads == inflows or nodes or is_named_place):
        return []
    left = listed([headers[index].text for index in found if index not in loads])
    survey.upload.warn(f"{quoted(load.text)} was read, and not {left}. To change that, set `value_column`.")
    return loads


def _in_two_units(headers: list[Header]) -> bool:
    """Such as `Site kW` beside `Site kWh`."""
    stems = [
        (tuple(w for w in name.plain.split() if not unit_named(w)), name.unit)
        for name in headers
        if name.unit
    ]
    return len({stem for stem, _ in stems}) < len(set(stems))


def _are_places(survey: Survey, found: list[int], nodes: list[int]) -> bool:
    options, headers = survey.upload.options, [survey.table.headers[index] for index in found]
    if options.node or options.node_column:
        return False
    if any(name.says(words.NOT_MEASURED) or name.is_outflow for name in headers):
        return False
    bare = [name for name in headers if name.is_bare_quantity]
    if _in_two_units(headers):
        return False
    if not nodes and survey.is_stamped:  # `Reading` is a town, but what stands beside `load` is no node
        is_new = not all(map(survey.is_stored, found))
        return len(bare) < 2 and not (is_new and any(name.says(_NEVER_PLACES) or name.unit for name in bare))
    if not nodes:  # `Ontario Demand` is not one more place beside `Ottawa`
        return not bare and len({name.says(words.QUANTITY) for name in headers if not name.is_total}) < 2
    is_label = survey.table.column(nodes[0]).n_unique() == 1
    return is_label and not bare and not any(name.says(words.QUANTITY) for name in headers)
