"""Which columns name the nodes, state the unit and hold the values."""

import re
from dataclasses import dataclass

from app.meterfiles.layout.survey import Survey
from app.meterfiles.layout.value_columns import find_value_columns
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.units import unit_named
from app.meterfiles.spelling.vocabulary import Header

_FRACTION = re.compile(r"[-+]?[0-9]*[.,][0-9]*[1-9][0-9]*")
_POINT_CODE = re.compile(r"[A-Z]{0,2}[0-9]{3}[0-9A-Z]{9,30}")
_TAG = re.compile(r"(?=.*[A-Za-z]).*[0-9_.:].+")  # and not a German weekday
_NOT_NAMES = words.FLAG | words.CALENDAR
_PLACES = words.KEY - words.ID
_UNIT_FOR_SURE = words.UNIT - {"unit"}  # which could also be a generating unit
_OF_A_READING = words.QUANTITY | words.NOT_LOAD | words.CALENDAR | {"type", "rate", "source", "weather"}
_MOST_TRIED = 20
_FEW_CODES = 10
_LONG_CODE = 10  # digits


@dataclass(frozen=True)
class Roles:
    nodes: list[int]
    values: list[int]
    unit: int | None


def find_roles(survey: Survey, day_columns: list[int] | None) -> Roles:
    table, options = survey.table, survey.upload.recipe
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
    if nodes and not options.node_column and survey.upload.destination.kind == "driver":
        nodes += _second_key(survey, nodes[0], keys[:_MOST_TRIED])
    if unit is None:
        unit = next((index for index in free if _describes_units(survey, index)), None)
    if not values:
        rest = [index for index in free if index != unit and index not in nodes]
        values = find_value_columns(survey, rest, set(keys), nodes)
        if len(values) > 1 and survey.upload.is_load:
            nodes = []  # a label that every row of a wide table shares
    return Roles(nodes, values, unit)


def _holds_units(survey: Survey, index: int) -> bool:
    name = survey.table.headers[index]
    if not survey.is_text(index) or name.says_only(words.KEY):
        return False
    examples = set(survey.table.examples(index))
    units = [unit_named(text) for text in examples]
    is_labelled = name.says_only(_UNIT_FOR_SURE) or (name.says(words.UNIT) and any(units))
    return is_labelled or all(unit and unit.name != "W" for unit in units)


def _describes_units(survey: Survey, index: int) -> bool:
    """Such as `Active Import Interval (kWh)` in every row."""
    is_names = survey.table.headers[index].plain in ("node", "driver")
    examples = survey.table.examples(index) if survey.is_text(index) and not is_names else []
    return bool(examples) and all(words.header(text).unit_is_sure for text in set(examples))


def _could_name_nodes(survey: Survey, index: int) -> bool:
    table, name = survey.table, survey.table.headers[index]
    if name.plain in ("node", "driver", "name") and any(other.plain == "value" for other in table.headers):
        return True
    if _holds_tags(survey, index):
        return True
    if table.is_empty(index) or _is_a_code_of_the_reading(survey, index):
        return name.plain in ("node", "driver")
    if survey.is_text(index):
        return not name.says(_NOT_NAMES) and not name.is_bare_quantity and not name.unit_is_sure
    if len(survey.others) < 2 or survey.is_stored(index):
        return False
    if not name.is_key:
        return not survey.is_plain and _holds_codes(survey, index)
    examples = table.examples(index)
    if not survey.has_text(index) and any(map(_FRACTION.fullmatch, examples)):
        return False
    is_varied = len(set(examples)) > _FEW_CODES and not name.says(words.ID)  # a node called `Market`
    return survey.separates(index) if survey.is_plain or is_varied else True


def _is_a_code_of_the_reading(survey: Survey, index: int) -> bool:
    """Such as `Holiday_ID` or `Consumption code`, which would cut one series into several."""
    name = survey.table.headers[index]
    if not name.says(words.ID) or name.says(_PLACES) or not name.says(_OF_A_READING):
        return False
    return not survey.separates(index) and not _names_stored_nodes(survey, index)


def _holds_tags(survey: Survey, index: int) -> bool:
    """A historian's names for its signals."""
    if survey.table.headers[index].plain not in ("tag", "tagname", "tag name") or not survey.is_text(index):
        return False
    return survey.separates(index) or all(map(_TAG.fullmatch, survey.table.examples(index)))


def _holds_codes(survey: Survey, index: int) -> bool:
    """Under any header: long numbers that repeat, or the same few numbers at every stamp."""
    table, name = survey.table, survey.table.headers[index]
    if name.unit or name.says(words.QUANTITY | _NOT_NAMES | words.NOT_LOAD):
        return False
    examples = table.examples(index)
    if not examples or not all(map(str.isdigit, examples)):
        return False
    if min(map(len, examples)) >= _LONG_CODE and 2 * len(set(examples)) <= len(examples):
        return True
    if survey.time_count < _FEW_CODES or len(table) < 1.5 * survey.time_count:
        return False
    return table.column(index).n_unique() <= 1.5 * len(table) / survey.time_count and (
        survey.count_with(index) > 0.99 * len(table)
    )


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
    # Signals that are sampled each at its own moments never share a stamp.
    signals = (at for at in keys if survey.is_text(at) and len(set(survey.table.examples(at))) > 1)
    if (signal := next(signals, None)) is not None and survey.is_sampled:
        return [signal]
    if survey.upload.recipe.node:
        return []
    if survey.table.has_header and any(map(survey.is_stored, survey.others)):
        return []
    if survey.table.has_header:
        return [at for at in keys if _names_stored_nodes(survey, at)][:1] or _metering_point(survey, keys)
    return [index for index in keys[:1] if index < survey.time[0]]


def _names_stored_nodes(survey: Survey, index: int) -> bool:
    known = survey.upload.destination.known_intervals
    return any(text in known for text in set(survey.table.examples(index)))


def _second_key(survey: Survey, key: int, keys: list[int]) -> list[int]:
    """A long table of weather has a column of stations, and one of what was measured."""
    if len(keys) < 2 or survey.table.headers[key].plain == "driver":
        return []
    count = survey.count_with(key)
    if count > 0.6 * len(survey.table):
        return []
    texts = (index for index in keys if survey.is_text(index) and not _is_row_id(survey, index))
    return [index for index in texts if survey.count_with(key, index) == len(survey.table)][:1]


def _metering_point(survey: Survey, keys: list[int]) -> list[int]:
    """Under any header, the first column with one long code, or historian's tag, in every row."""
    codes = {index: set(survey.table.examples(index)) for index in keys}
    lone = [index for index in keys if len(codes[index]) == 1]
    return [at for at in lone if _holds_tags(survey, at) or _POINT_CODE.fullmatch(min(codes[at]))][:1]


def _rank(name: Header) -> tuple[bool, ...]:
    return name.says(words.NAME), name.says(words.POINT), name.says(words.AREA), not name.says(words.ID)
