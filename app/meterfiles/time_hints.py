"""What a table's headers and titles say about its stamps."""

import re

from app.meterfiles import vocabulary as words
from app.meterfiles import zones
from app.meterfiles.table import Table
from app.meterfiles.time_columns import TimeColumns
from app.meterfiles.upload import Upload

_ZONE_TITLE = re.compile(r"(?i)time ?zone|zeitzone|fuseau|fuso|zona horaria|\btimes? (?:are |is )?in\b")


def local_zone(table: Table, columns: TimeColumns, upload: Upload) -> str:
    """The zone of stamps without an offset."""
    labels = [name.text for name in _headers(table, columns)]
    if table.units and "date" in columns.roles:
        labels.append(table.units[columns.roles["date"]])
    if "zone" in columns.roles:
        names = table.examples(columns.roles["zone"])[:1]
        labels += [name for name in names if zones.offset_named(name, "UTC") is None]
    labels += [line for line in table.titles if _ZONE_TITLE.search(line)]
    stated = next(filter(None, map(zones.zone_in, labels)), None)
    if stated == "UTC" and columns.spare - set(columns.used):
        return stated  # the option is about the local column beside this one
    return upload.options.timezone or stated or upload.destination.timezone


def stamp_edge(table: Table, columns: TimeColumns, upload: Upload) -> str | None:
    if upload.options.stamp:
        return upload.options.stamp
    for name in _headers(table, columns):
        ends = name.says(words.END) or "hourending" in name.plain
        if ends != name.says(words.START):
            return "end" if ends else "start"
    return None


def _headers(table: Table, columns: TimeColumns) -> list[words.Header]:
    roles = ("hour", "clock", "period", "date")
    return [table.headers[columns.roles[role]] for role in roles if role in columns.roles]
