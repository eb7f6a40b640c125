"""Tell a column of prices, flags, ids or weather from a node whose name only resembles one."""

import re

from app.meterfiles.layout.quantities import other_quantities
from app.meterfiles.layout.survey import Survey
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling.vocabulary import Header
from app.meterfiles.upload import listed, quoted

_COUNTERS = words.CALENDAR | {"index", "unnamed", "0", "is"}
_VOLTAGE = frozenset({"voltage", "tension", "tensao", "spannung"})
_LEVELS = frozenset({"high", "medium", "low", "alta", "media", "baja", "baixa", "haute", "moyenne", "basse"})
_PROPER_NAME = re.compile(r"[^\W_a-z][^_()\[\]]*[ -][^\W_a-z][^_()\[\]]*")


def load_columns(survey: Survey, found: list[int], is_wide: bool) -> list[int]:
    """In a wide table any column could be a node, so each that is left out is reported."""
    names = {name.words for name in survey.table.headers}
    kept, left_out = [], []
    are_other = other_quantities([survey.table.headers[index] for index in found])
    for index, is_other in zip(found, are_other, strict=True):
        name = survey.table.headers[index]
        if survey.is_stored(index) or not (is_other or _is_suspect(name) or _is_bookkeeping(survey, index)):
            kept.append(index)
        elif is_wide and _could_be_a_place(name, names):
            why = f"{quoted(name.text)} was read as load. If it is not, set `ignore_column`."
            if survey.is_plain:
                survey.upload.warn(why)
            else:
                survey.upload.doubt("ignore_column", "", [name.text], why)
            kept.append(index)
        else:
            left_out.append(index)
    is_forecast = {index for index in kept if survey.is_plain and is_wide and _is_forecast(survey, index)}
    if len(is_forecast) < len(kept):
        kept, left_out = [index for index in kept if index not in is_forecast], [*left_out, *is_forecast]
    left_out = [at for at in left_out if survey.is_plain or not survey.table.headers[at].says_only(_COUNTERS)]
    if left_out and is_wide:
        texts = listed([survey.table.names[index] for index in left_out])
        survey.upload.warn(
            f"Columns that are not load were left out: {texts}. "
            "If one is a node, upload it once with `value_column`."
        )
    return kept


def is_flag_or_counter(name: Header) -> bool:
    if name.is_key and name.says(words.ID):
        return True
    return not name.unit and (name.says(words.FLAG | words.PLACE_ON_MAP) or name.says_only(_COUNTERS))


def is_weather(survey: Survey, found: list[int], kept: list[int]) -> bool:
    """Whether the columns of numbers are a weather station's, with no sign of load among the kept ones."""
    headers = survey.table.headers
    weather = [index for index in found if headers[index].says(words.WEATHER)]
    if not any(headers[index].says(words.TEMPERATURE) for index in weather if index not in kept):
        return bool(weather) and not kept
    if any(survey.is_stored(at) or headers[at].unit or headers[at].says(words.QUANTITY) for at in kept):
        return False
    return set(kept) <= set(weather) or (
        len(weather) > 2 and 2 * len(weather) >= len(found) and not survey.is_plain
    )


def _is_suspect(name: Header) -> bool:
    if name.unit_is_sure:
        return name.says(words.NOT_ACTIVE)
    return name.says(words.NOT_LOAD) and not (name.says(_VOLTAGE) and name.says(_LEVELS))


def _is_bookkeeping(survey: Survey, index: int) -> bool:
    """Parts of the calendar and row numbers. A node called `Day` or `ID` shows itself by its values."""
    name = survey.table.headers[index]
    is_id = name.is_key and name.says(words.ID)
    if name.unit or not (is_id or name.says_only(_COUNTERS)):
        return False
    examples = survey.table.examples(index)
    if not all(re.fullmatch(r"[0-9]+(?:\.0)?", text) for text in examples):
        return False
    numbers = list(map(float, examples))
    return not is_id or numbers in (sorted(numbers), sorted(numbers, reverse=True)) or name.plain != "id"


def _is_forecast(survey: Survey, index: int) -> bool:
    return survey.table.headers[index].says(words.FORECAST) and not survey.is_stored(index)


def _could_be_a_place(name: Header, columns: set[frozenset[str]]) -> bool:
    """Such as `Price Hill`, but not `Spot Price`, `price_de`, or `Price North` beside `North`."""
    own = name.words - words.NOT_LOAD - words.BESIDE_NOT_LOAD
    return (
        bool(_PROPER_NAME.fullmatch(name.text))
        and name.words & words.NOT_LOAD <= words.ALSO_IN_PLACE_NAMES
        and name.says(words.NOT_LOAD)
        and name.plain.split()[-1] not in words.NOT_LOAD
        and any(len(word) > 1 and word.isalpha() for word in own)
        and own not in columns
    )
