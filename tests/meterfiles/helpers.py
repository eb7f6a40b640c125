"""Small ways to write a file and to look at what was read."""

import io
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
import xlsxwriter

from app.errors import InvalidInput
from app.meterfiles import Destination, Recipe, read


def load(
    data,
    *,
    zone="UTC",
    step=3600,
    grid_unit="kW",
    kind="load",
    known=None,
    budget=None,
    stored=None,
    **options,
):
    data = data.encode() if isinstance(data, str) else data
    destination = Destination(kind, zone, step, grid_unit, known or {})
    if stored:
        destination = replace(
            destination,
            known_intervals={name: int(own.seconds[-1]) for name, own in stored.series.items()},
            last_end=max(int(own.ends[-1]) for own in stored.series.values()),
            stored=lambda name, start, end: stored.series[name],
        )
    return read(data, Recipe(**options), destination, budget)


def replayed(data, file, **grid):
    """Read by the recipe of an earlier reading, as it would come back in JSON."""
    return load(data, **grid, **file.interpretation.recipe.model_dump(mode="json"))


def doubts(file):
    assert all(doubt.why in file.warnings and f"`{doubt.option}`" in doubt.why for doubt in file.doubts)
    return {doubt.option: doubt.chosen for doubt in file.doubts}


def refusal(data, error=InvalidInput, **options):
    with pytest.raises(error) as caught:
        load(data, **options)
    assert caught.value.__cause__ is None or "form that is not read" not in str(caught.value)
    return str(caught.value)


def lines(*rows):
    return "\n".join(rows) + "\n"


def plain(minutes, *columns, header="timestamp,a", start="2024-01-01T00:00Z"):
    """A wide file with a row at each of these minutes. Values default to 1."""
    origin = datetime.fromisoformat(start)
    rows = zip(minutes, *(columns or [[1] * len(minutes)]), strict=True)
    return lines(
        header,
        *(",".join([(origin + timedelta(minutes=m)).isoformat(), *map(str, rest)]) for m, *rest in rows),
    )


def values(file):
    return {name: readings.values.tolist() for name, readings in file.series.items()}


def only(file):
    (readings,) = file.series.values()
    return readings


def starts(file):
    """In UTC, of a file with one series."""
    return [f"{datetime.fromtimestamp(start, UTC):%Y-%m-%d %H:%M}" for start in only(file).starts.tolist()]


def minutes(file, name=None):
    return ((file.series[name] if name else only(file)).seconds // 60).tolist()


def is_unbroken(file):
    return all((readings.starts[1:] == readings.ends[:-1]).all() for readings in file.series.values())


def warned(file, text):
    return any(text in warning for warning in file.warnings)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()
