"""A known series, written in random dialects, reads back the same."""

import csv
import gzip
import io
import random
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.meterfiles.helpers import load, zipped

# Each span of three days holds a clock change, or none, and a date that shows the order of day and month.
SPANS = [
    ("Europe/Berlin", date(2024, 10, 26)),
    ("Europe/London", date(2024, 3, 30)),
    ("America/New_York", date(2021, 3, 13)),
    ("America/Sao_Paulo", date(2018, 2, 16)),
    ("America/Sao_Paulo", date(2017, 10, 14)),
    ("Pacific/Auckland", date(2024, 9, 28)),
    ("Asia/Kolkata", date(2023, 12, 30)),
]
WORDS = [
    ("Date", "Time", "Meter", "Load"),
    ("DATA", "HORA", "MEDIDOR", "CONSUMO"),
    ("fecha", "hora", "nodo", "demanda"),
    ("Date", "Heure", "Compteur", "Consommation"),
    ("Datum", "Uhrzeit", "Zählpunkt", "Wert"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%b %d, %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
NAMES = ["N.Y.C.", "São João", "007", "A/B"]


def time_cells(rng, words, seconds):
    """Headers, options, and a function from an interval's local start and end to its cells."""
    day, clock = rng.choice(DATES), rng.choice(CLOCKS)
    both = f"{day} {clock}"
    return rng.choice(
        [
            (["timestamp"], {}, lambda start, end: [start.isoformat()]),
            (["epoch"], {}, lambda start, end: [int(start.timestamp())]),
            ([words[0]], {}, lambda start, end: [start.strftime(both)]),
            ([words[0]], {"stamp": "end"}, lambda start, end: [end.strftime(both)]),
            ([words[0]], {}, lambda start, end: [f"{start:{both}} - {end:{both}}"]),
            (words[:2], {}, lambda start, end: [start.strftime(day), start.strftime(clock)]),
            ([words[0], "Period"], {}, lambda start, end: [start.strftime(day), period(start, seconds)]),
        ]
    )


def period(start, seconds):
    return int(start.timestamp() - start.replace(hour=0, minute=0, fold=0).timestamp()) // seconds + 1


def number_writer(rng):
    thousands, decimal = rng.choice([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")])
    missing, marks = rng.choice(["", "NA", "-", "null"]), str.maketrans({",": thousands, ".": decimal})
    return lambda value: missing if np.isnan(value) else f"{value:,.2f}".translate(marks)


def table(rng, moments, seconds, cells, unit):
    words = rng.choice(WORDS)
    headers, options, when = time_cells(rng, words, seconds)
    spans = list(pairwise(moments))
    layout = rng.choice(["wide", "long", "day per row"])
    if layout == "wide":
        header = [*headers, *(f"{name} ({unit})" for name in cells)]
        return (
            header,
            [[*when(*span), *row] for span, *row in zip(spans, *cells.values(), strict=True)],
            options,
        )
    if layout == "long":
        rows = [[name, *when(*span), cells[name][at]] for at, span in enumerate(spans) for name in cells]
        return [words[2], *headers, f"{words[3]} [{unit}]"], rows, options
    days, width, day = defaultdict(list), 25 * 3600 // seconds, rng.choice(DATES)
    for name, column in cells.items():
        for (start, _), cell in zip(spans, column, strict=True):
            days[name, start.strftime(day)].append(cell)
    rows = [[*key, unit, *row, *[""] * (width - len(row))] for key, row in days.items()]
    return [words[2], words[0], "Unit", *(f"TP{n}" for n in range(1, width + 1))], rows, {}


def encoded(rng, header, rows):
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n"]), quoting=quoting
    )
    titles = rng.choice([[], [["Meter report"], ["Created", "2025-01-31"], []]])
    writer.writerows(
        [*titles, header, *rows[:: rng.choice([1, 1, -1])], *rng.choice([[], [[], ["End of report"]]])]
    )
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return rng.choice([bytes, gzip.compress, lambda data: zipped({"a.csv": data})])(data)


@pytest.mark.parametrize("seed", range(100))
def test_known_series_reads_back_from_a_random_dialect(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    (zone, day), seconds = rng.choice(SPANS), rng.choice([900, 1800, 3600])
    first, last = (
        int(datetime(d.year, d.month, d.day, tzinfo=ZoneInfo(zone)).timestamp())
        for d in (day, day + timedelta(3))
    )
    edges = np.arange(first, last + 1, seconds)
    moments = [datetime.fromtimestamp(edge, UTC).astimezone(ZoneInfo(zone)) for edge in edges.tolist()]
    known = {
        name: numbers.uniform(-50, 5000, len(edges) - 1).round(2)
        for name in rng.sample(NAMES, rng.randint(2, 4))
    }
    for series in known.values():
        series[numbers.random(len(series)) < 0.03] = np.nan
    unit, to_kw = rng.choice([("kW", 1), ("MW", 1000), ("kWh", 3600 / seconds)])
    write = number_writer(rng)
    header, rows, options = table(
        rng, moments, seconds, {name: list(map(write, known[name])) for name in known}, unit
    )

    file = load(encoded(rng, header, rows), zone=zone, **options)

    assert file.series.keys() == known.keys()
    for name, series in known.items():
        readings, present = file.series[name], ~np.isnan(series)
        assert readings.starts.tolist() == edges[:-1][present].tolist()
        assert set(readings.seconds.tolist()) == {seconds}
        np.testing.assert_allclose(readings.values, series[present] * to_kw, rtol=1e-12)
