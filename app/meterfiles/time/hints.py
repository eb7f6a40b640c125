"""What a table's headers and titles say about its stamps."""

import re

from app.meterfiles.layout.time_columns import TimeColumns
from app.meterfiles.spelling import vocabulary as words
from app.meterfiles.spelling import zones
from app.meterfiles.tables.table import Table
from app.meterfiles.upload import Upload

_ZONE_TITLE = re.compile(
    r"(?i)time ?zone|zeitzone|fuseau|fuso|zona horaria|\btimes? (?:are |is )?in\b|^dates\b.* in "
)
_FIXED_ZONE = re.compile(r"\b(?:UTC|GMT)\b|(?i:standard time)")
_ENDING_TITLE = re.compile(
    r"(?i)\b(?:hours?|intervals?|periods?)[- ]ending|end of (?:the |each )?(?:hour|interval)"
)


def stated_zone(table: Table, columns: TimeColumns, upload: Upload) -> str | None:
    """The zone of stamps without an offset, if the recipe or the file names it."""
    labels = [name.text for name in _headers(table, columns)]
    if table.units and "date" in columns.roles:
        labels.append(table.units[columns.roles["date"]])
    if "zone" in columns.roles:
        names = table.examples(columns.roles["zone"])[:1]
        labels += [name for name in names if zones.offset_named(name, "UTC") is None]
    labels += [line for line in table.titles if _ZONE_TITLE.search(line)]
    labels += [
        line for line in _general_titles(table) if _FIXED_ZONE.search(line) and "local" not in line.lower()
    ]
    stated = next(filter(None, map(zones.zone_in, labels)), None)
    if stated == "UTC" and columns.spare - set(columns.used):
        return stated  # the option is about the local column beside this one
    return upload.recipe.timezone or stated


def says_standard_time(table: Table, columns: TimeColumns) -> bool:
    """As weather services write it: `Date/Time (LST)`, or `Hour in local standard time`."""
    return any(re.search(r"\blst\b|local standard time", name.plain) for name in _headers(table, columns))


def stamp_edge(table: Table, columns: TimeColumns, upload: Upload) -> str | None:
    if upload.recipe.stamp:
        return upload.recipe.stamp
    for name in _headers(table, columns):
        ends = name.says(words.END) or "hourending" in name.plain
        if ends != name.says(words.START):
            return "end" if ends else "start"
    return "end" if any(map(_ENDING_TITLE.search, _general_titles(table))) else None


def _general_titles(table: Table) -> list[str]:
    """A title with a date or time of day is about that moment, such as when the report was made."""
    return [line for line in table.titles if not re.search(r"[0-9][-/.:][0-9]|[0-9], [0-9]{4}", line)]


def _headers(table: Table, columns: TimeColumns) -> list[words.Header]:
    roles = ("hour", "clock", "period", "date")
    return [table.headers[columns.roles[role]] for role in roles if role in columns.roles]
