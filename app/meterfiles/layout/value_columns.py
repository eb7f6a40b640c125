"""Which columns of numbers are the readings. Ids, prices, costs and flags are not load."""

from itertools import product

from app.errors import InvalidInput
from app.meterfiles.layout.evidence import (
    MOST_COMPARED,
    counts_rows,
    edge_shown_by,
    first_numbers,
    is_energy_of,
    never_turns,
)
from app.meterfiles.layout.not_load import is_flag_or_counter, is_weather, load_columns
from app.meterfiles.layout.survey import Survey
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.spelling.vocabulary import Header
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import TO_DRIVERS, NoTable, listed, quoted
from app.timeseries.arrays import Floats

_NEVER_PLACES = frozenset({"load", "demand", "consumption", "value", "carga", "demanda", "consumo"})
_QUANTILES = frozenset({"p10", "p50", "p90"})  # beside a forecast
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
        kept = load_columns(survey, found, is_wide=not nodes or len(set(table.examples(nodes[0]))) == 1)
        if is_weather(survey, found, kept):
            raise NoTable(f"The columns {_named(survey, found)} hold weather, and no load. {TO_DRIVERS}")
        found = kept
    elif not is_plain:
        found = [
            at
            for at in found
            if survey.is_stored(at) or headers[at].says(words.PRICE) or not is_flag_or_counter(headers[at])
        ]
    if not is_plain:
        found = [at for at in found if headers[at].says(words.QUANTITY) or survey.has_digits(at)] or found
        found = _without_counters(survey, found)
        if survey.upload.destination.kind == "driver":
            found = _without_repeated(survey, found)
    if not found:
        raise NoTable(
            f"None of the columns {listed(list(table.names))} holds {survey.upload.destination.kind} values. "
            "Name one in `value_column`."
        )
    _report_text(survey, [index for index in rest if survey.is_text(index) and index not in found], nodes)
    return found if len(found) == 1 else _narrowed(survey, found, nodes)


def _named(survey: Survey, columns: list[int]) -> str:
    return listed([survey.table.references[index] for index in columns], 30)


def _without_counters(survey: Survey, found: list[int]) -> list[int]:
    """Under any header, a column that goes up by one with each row numbers the rows, days or weeks."""
    if not 1 < len(found) <= MOST_COMPARED:
        return found
    unlabelled = (at for at in found if not (survey.is_stored(at) or survey.table.headers[at].unit))
    counters = [index for index in unlabelled if counts_rows(first_numbers(survey.table, index))]
    if not 0 < len(counters) < len(found):
        return found
    survey.upload.warn(f"Columns that only count the rows were left out: {_named(survey, counters)}.")
    return [index for index in found if index not in counters]


def _without_repeated(survey: Survey, found: list[int]) -> list[int]:
    """A weather service heads the mark beside each of its measurements alike."""
    table = survey.table
    repeated = [index for index in found if table.references[index] != table.names[index]]
    if not 0 < len(repeated) < len(found):
        return found
    names = _named(survey, repeated)
    why = f"Columns that share a header were left out: {names}. To read one, set `value_column`."
    survey.upload.doubt("value_column", "", (table.references[index] for index in repeated), why)
    return [index for index in found if index not in repeated]


def _measurements(survey: Survey, found: list[int]) -> list[int]:
    """Without the forecasts, registers and other units that stand beside a measured load."""
    table = survey.table
    new = [index for index in found if not survey.is_stored(index)]
    left_out = {index for index in new if table.headers[index].says(words.FORECAST)}
    if left_out:
        left_out |= {index for index in new if table.headers[index].says(_QUANTILES)}
    if len(found) <= MOST_COMPARED and not survey.is_plain:
        numbers = {index: first_numbers(table, index) for index in found}
        left_out |= {at for at in new if table.headers[at].says(words.REGISTER) and never_turns(numbers[at])}
        for index, other in product(new, found):
            if index != other and other not in left_out and _restates(table, index, other, numbers):
                left_out.add(index)
    if not 0 < len(left_out) < len(found):
        return found
    names = _named(survey, sorted(left_out))
    survey.upload.warn(
        f"Columns that forecast or restate a load were left out: {names}. To read one, set `value_column`."
    )
    return [index for index in found if index not in left_out]


def _restates(table: Table, index: int, other: int, numbers: dict[int, Floats]) -> bool:
    """Whether a column is the register that counts the other, or the energy of which it is the power."""
    unit, other_unit = table.headers[index].unit, table.headers[other].unit
    if unit and other_unit and unit.is_energy and not other_unit.is_energy:
        return is_energy_of(numbers[index] * unit.watts, numbers[other] * other_unit.watts)
    return edge_shown_by(numbers[index], numbers[other]) is not None


def _report_text(survey: Survey, texts: list[int], nodes: list[int]) -> None:
    """In a plain file, a column of text is more likely a broken node than a note."""
    if texts and survey.is_stamped and not nodes:
        names = listed([survey.table.names[index] for index in texts])
        survey.upload.warn(f"Columns of text were left out: {names}.")


def _narrowed(survey: Survey, found: list[int], nodes: list[int]) -> list[int]:
    """Several columns of numbers are a series each, unless they are things measured at one place."""
    options, kind = survey.upload.recipe, survey.upload.destination.kind
    is_one_place = bool(nodes or options.node)
    if kind == "driver":
        chosen = [] if options.node else found
    elif not is_one_place and (survey.is_plain or kind == "price"):
        chosen = found if kind == "load" else _without_volumes(survey, found)
    elif kind == "price":
        prices = [index for index in found if survey.table.headers[index].says(words.PRICE)]
        chosen = prices if len(prices) == 1 else []
    else:
        found = _measurements(survey, found)
        chosen = found if len(found) == 1 else _the_load(survey, found, nodes)
        chosen = chosen or (found if _are_places(survey, found, nodes) else [])
    if not chosen:
        names = _named(survey, found)
        raise InvalidInput(
            f"The file holds several series where one is expected: {names}. Name one in `value_column`, "
            "or those that are not nodes in `ignore_column`."
        )
    return chosen


def _without_volumes(survey: Survey, found: list[int]) -> list[int]:
    """The MWh that were traded, beside the prices."""
    headers = survey.table.headers
    volumes = [
        at
        for at in found
        if headers[at].unit_is_sure and "/" not in headers[at].text and not survey.is_stored(at)
    ]
    if not volumes or not any(headers[index].says(words.PRICE) for index in found if index not in volumes):
        return found
    survey.upload.warn(f"Columns of power or energy were left out: {_named(survey, volumes)}.")
    return [index for index in found if index not in volumes]


def _the_load(survey: Survey, found: list[int], nodes: list[int]) -> list[int]:
    """The one column that its header calls load, where the others cannot be nodes."""
    headers = survey.table.headers
    inflows = [index for index in found if not headers[index].is_outflow]
    loads = [index for index in inflows if headers[index].says(words.QUANTITY) or headers[index].unit]
    if nodes and not any(headers[index].says(words.NOT_MEASURED) for index in loads):
        loads = [index for index in loads if headers[index].unit] or loads
    is_named_place = bool(survey.upload.recipe.node) and not survey.is_stamped
    is_sole = len(loads) == 1 and not headers[loads[0]].says(words.NOT_MEASURED)
    if not (
        is_sole and (loads == inflows or nodes or (is_named_place and headers[loads[0]].is_bare_quantity))
    ):
        loads = _the_demand(survey, inflows, is_one_place=bool(nodes) or is_named_place)
    if loads:
        chosen, left = survey.table.references[loads[0]], [index for index in found if index not in loads]
        why = (
            f"{quoted(chosen)} was read, and not {_named(survey, left)}. To change that, set `value_column`."
        )
        survey.upload.doubt("value_column", chosen, (survey.table.references[at] for at in left), why)
    return loads


def _the_demand(survey: Survey, inflows: list[int], is_one_place: bool) -> list[int]:
    """The one column of demand, among a system's supplies and flows or among one place's quantities."""
    headers = survey.table.headers
    if survey.is_plain or sum(map(survey.is_stored, inflows)) > 1:
        return []
    rest = [index for index in inflows if not headers[index].says(words.SUPPLY | words.NOT_MEASURED)]
    demands = [index for index in rest if headers[index].says(words.DEMAND)]
    demands = demands or [index for index in rest if headers[index].says(words.ACTUAL)]
    if len(rest) == 1 and headers[rest[0]].unit_is_sure and headers[rest[0]].says(words.QUANTITY):
        demands = rest
    is_system = 2 * len(rest) <= len(inflows) > 4  # mostly supplies, so what is unknown is no place either
    if len(demands) > 1 and (is_one_place or is_system):
        bare = [index for index in demands if headers[index].is_bare_quantity]
        demands = bare or [index for index in demands if headers[index].says(words.TOTAL)]
    is_clear = is_one_place or is_system or rest == demands
    return (
        demands
        if len(demands) == 1 and is_clear and (is_one_place or not _are_nodes(survey, inflows, demands[0]))
        else []
    )


def _are_nodes(survey: Survey, columns: list[int], demand: int) -> bool:
    """`Solar load` and `Battery load` beside `Office load` are three loads."""
    name = survey.table.headers[demand]
    alike = all(survey.table.headers[index].says(name.words & words.DEMAND) for index in columns)
    return alike and len(columns) > 1 and not name.is_bare_quantity


def _in_two_units(headers: list[Header]) -> bool:
    """Such as `Site kW` beside `Site kWh`."""
    stems = [
        (tuple(w for w in name.plain.split() if not unit_named(w)), name.unit)
        for name in headers
        if name.unit
    ]
    return len({stem for stem, _ in stems}) < len(set(stems))


def _are_places(survey: Survey, found: list[int], nodes: list[int]) -> bool:
    options, headers = survey.upload.recipe, [survey.table.headers[index] for index in found]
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
