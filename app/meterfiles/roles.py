"""Which columns name the nodes, state the unit and hold the values."""

import re
from dataclasses import dataclass

from app.meterfiles import vocabulary as words
from app.meterfiles.survey import Survey
from app.meterfiles.units import unit_named
from app.meterfiles.value_columns import find_value_columns
from app.meterfiles.vocabulary import Header

_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*")
_NOT_NAMES = words.FLAG | words.CALENDAR
_PLACES = words.KEY - words.ID
_UNIT_FOR_SURE = words.UNIT - {"unit"}  # which could also be a generating unit
_MOST_TRIED = 20


@dataclass(frozen=True)
class Roles:
    nodes: list[int]
    values: list[int]
    unit: int | None
    spare_keys: list[int]  # unused columns that might tell series apart


def find_roles(survey: Survey, day_columns: list[int] | None) -> Roles:
    table, options = survey.table, survey.upload.options
    nodes = [table.find(name, "node_column") for name in options.node_column]
    values = day_columns or []
    if options.value_column is not None:
        values = [table.find(options.value_column, "value_column")]
    taken = {*nodes, *values}
    free = [index for index in survey.others if index not in taken and table.names[index]]
    unit = next((index for index in free if _holds_units(survey, index)), None)
    keys = [index for index in free if index != unit and _could_name_nodes(survey, index)]
    nodes = nodes or _best_key(
        survey, [index for index in keys[:_MOST_TRIED] if not _is_row_id(survey, index)]
    )
    if not values:
        rest = [index for index in free if index != unit and index not in nodes]
        values = find_value_columns(survey, rest, set(keys), nodes)
        if len(values) > 1 and survey.upload.is_load:
            nodes = []  # a label that every row of a wide table shares
    return Roles(nodes, values, unit, [index for index in keys if index not in nodes])


def _holds_units(survey: Survey, index: int) -> bool:
    name = survey.table.headers[index]
    if not survey.is_text(index) or name.says_only(words.KEY):
        return False
    units = [unit_named(text) for text in set(survey.table.examples(index))]
    is_labelled = name.says_only(_UNIT_FOR_SURE) or (name.says(words.UNIT) and any(units))
    return is_labelled or all(unit and unit.name != "W" for unit in units)


def _could_name_nodes(survey: Survey, index: int) -> bool:
    table, name = survey.table, survey.table.headers[index]
    if name.plain in ("node", "driver", "name") and any(other.plain == "value" for other in table.headers):
        return True
    if survey.is_text(index):
        return not name.says(_NOT_NAMES) and not name.is_bare_quantity
    if not name.is_key or len(survey.others) < 2:
        return False
    is_measured = not survey.has_text(index) and any(map(_FRACTION.fullmatch, table.examples(index)))
    return not is_measured and (not survey.is_plain or survey.separates(index))


def _is_row_id(survey: Survey, index: int) -> bool:
    table, examples = survey.table, survey.table.examples(index)
    if table.headers[index].says(_PLACES) or len(set(examples)) < len(examples):
        return False
    return survey.time_count > 1 and table.column(index).n_unique() == len(table)


def _best_key(survey: Survey, keys: list[int]) -> list[int]:
    """The column that tells the most readings apart. Among equals: a name, then a place, then an id."""
    headers = survey.table.headers
    labelled = [index for index in keys if headers[index].says(words.KEY)]
    exact = [index for index in labelled if headers[index].plain in ("node", "driver")]
    if exact or len(labelled) == 1:
        return (exact or labelled)[:1]
    if labelled:
        return [max(labelled, key=lambda index: (survey.count_with(index), _rank(headers[index])))]
    if separating := [index for index in keys if survey.separates(index)]:
        return [max(separating, key=survey.count_with)]
    if survey.table.has_header or survey.upload.options.node:
        return []
    return [index for index in keys[:1] if index < survey.time[0]]


def _rank(name: Header) -> tuple[bool, ...]:
    return name.says(words.NAME), name.says(words.POINT), name.says(words.AREA)
