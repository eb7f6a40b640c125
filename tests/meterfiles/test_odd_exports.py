"""Three days of one known load, as publishers write it for which there is no publisher's file."""

import json
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.meterfiles.helpers import lines, load, replayed, workbook, zipped
from tests.meterfiles.years import Slot, comma, days


def slots(minutes, zone="Europe/Berlin"):
    first, step, count = (
        datetime(2024, 1, 15, tzinfo=ZoneInfo(zone)),
        timedelta(minutes=minutes),
        4320 // minutes,
    )
    daily = 1 - 0.3 * np.cos((np.arange(count) * minutes / 60 - 3) * np.pi / 12)
    loads = (np.random.default_rng(2).normal(daily[:, None], 0.05, (count, 3)) * [200, 90, 30]).round()
    return [
        Slot(first + n * step, first + (n + 1) * step, n % (1440 // minutes) + 1, *row)
        for n, row in enumerate(loads.tolist())
    ]


Q, H = slots(15), slots(60)
COUNTS = np.cumsum([5000, *(s.a / 4 for s in Q)])


def text(head, row, rows=Q, foot=""):
    return lines(head, *map(row, rows), foot)


def kinds(row, values):
    return "\n".join(row.format(*pair) for pair in values.items())


def stamp(moment):
    return f"{moment:%d.%m.%Y %H:%M}"


@dataclass
class Case:
    data: object
    rows: list = field(default_factory=lambda: Q)
    options: dict = field(default_factory=dict)
    nodes: dict | None = None  # by the field of a Slot. Default: one series of any name, with `a`


CASES = {
    "energy beside its power": Case(
        text("Datum;kWh;kW;Status", lambda s: f"{stamp(s.start)};{comma(s.a / 4)};{comma(s.a)};VALID")
    ),
    "register beside its rise, stamped at the start": Case(
        text(
            "Zeit;Stand;Menge kWh",
            lambda n: f"{stamp(Q[n].start)};{comma(COUNTS[n])};{comma(Q[n].a / 4)}",
            range(7, len(Q)),
        ),
        Q[7:],
    ),
    "register beside its rise, stamped at the end, newest first": Case(
        text(
            "Zeit;Stand;Menge kWh",
            lambda n: f"{stamp(Q[n].end)};{comma(COUNTS[n + 1])};{comma(Q[n].a / 4)}",
            range(200, 6, -1),
        ),
        Q[7:201],
    ),
    "register alone": Case(
        text(
            "Zeitpunkt;Zählerstand (kWh)",
            lambda n: f"{stamp(Q[0].start + n * timedelta(minutes=15))};{comma(COUNTS[n])}",
            range(len(COUNTS)),
        )
    ),
    "use and feed-in in compound words": Case(
        text(
            "Zeit von;Zeit bis;Gesamtverbrauch (kWh);Überschusseinspeisung (kWh)",
            lambda s: f"{stamp(s.start)};{stamp(s.end)};{comma(s.a / 4)};{comma(s.c)}",
        )
    ),
    "norwegian": Case(
        text(
            "Fra;Til;KWH 60 Forbruk;Kvalitet",
            lambda s: f"{stamp(s.start)};{stamp(s.end)};{comma(s.a)};Avlest",
            H,
        ),
        H,
    ),
    "unknown words for start and end": Case(
        text("Od;Do;Odběr [kW]", lambda s: f"{stamp(s.start)};{stamp(s.end)};{comma(s.a)}")
    ),
    "dutch rows of offtake and injection": Case(
        text(
            "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Register;Volume;Eenheid",
            lambda s: "\n".join(
                f'{s.start:%d-%m-%Y;%T};{s.end:%d-%m-%Y;%T};="541448";{kind};{comma(value / 4)};kWh'
                for kind, value in (("Afname Dag", s.a), ("Injectie Dag", s.c))
            ),
        )
    ),
    "load among the supplies": Case(
        text(
            "Date,Solar,Wind,Hydro,Gas,Nuclear,Fioul,Consommation,Prévision J-1",
            lambda s: f"{s.start:%F %R},{s.b},{s.c},{s.b + 3},{s.c * 2},{s.b * 3},4,{s.a},{s.a + s.c}",
        )
    ),
    "zones each beside its forecast": Case(
        text(
            "Market Day,HourEnding,North MTLF,North ActualLoad,South MTLF,South ActualLoad",
            lambda s: f"{s.start:%m/%d/%Y},{s.number},{s.a + 5},{s.a},{s.b - 4},{s.b}",
            H,
        ),
        H,
        nodes={"North ActualLoad": "a", "South ActualLoad": "b"},
    ),
    "running number under an unknown header": Case(
        text("Lp;Data;Moc", lambda n: f"{n + 1};{Q[n].start:%F %R};{Q[n].a}", range(len(Q)))
    ),
    "date on each day's first row": Case(
        text("Time,kW", lambda s: f"{s.start:{'%m/%d/%Y %R' if s.number == 1 else '%R'}},{s.a}")
    ),
    "date on the very first row": Case(
        text("Time,kW", lambda s: f"{s.start:{'%F %R' if s is Q[0] else '%R'}},{s.a}")
    ),
    "a file for each day, dated in its title": Case(
        zipped(
            {
                f"{n}.csv": text(
                    f"Report created 2024-02-01\nOperating day: {day[0].start:%B %d, %Y}\nHour,Load (kW)",
                    lambda s: f"{s.number},{s.a}",
                    day,
                )
                for n, day in enumerate(days(H))
            }
        ),
        H,
    ),
    "a sheet for each day, named by its date": Case(
        workbook(
            **{f"{d[0].start:%d.%m.%Y}": [["Hora", "kW"], *([s.number, s.a] for s in d)] for d in days(H)}
        ),
        H,
    ),
    "hours across the top under a dated title": Case(
        lines(
            "Demanda del 15/01/2024",
            ";".join(["Zona", *map(str, range(1, 25))]),
            *(";".join([name, *(comma(getattr(s, name)) for s in H[:24])]) for name in "ab"),
        ),
        H[:24],
        nodes={"a": "a", "b": "b"},
    ),
    "a pair of columns for each tag": Case(
        text(
            "Time,a,Time,b",
            lambda n: f"{Q[n].start:%F %R},{Q[n].a},{Q[-1 - n].start:%F %R},{Q[-1 - n].b}",
            range(288),
        ),
        nodes={"a": "a", "b": "b"},
    ),
    "daily sums alongside": Case(
        workbook(
            S=[
                ["Time", "kW", None, "Day", "kWh"],
                *(
                    [f"{s.start:%F %R}", s.a, None, *([f"2024-01-1{5 + n}", 9] if n < 3 else [])]
                    for n, s in enumerate(Q)
                ),
            ]
        )
    ),
    "statistics alongside": Case(
        text(
            "Time,kW,,Statistic,Result", lambda s: f"{s.start:%F %R},{s.a},,{'Peak,5' if s is Q[0] else ','}"
        )
    ),
    "daily sums below": Case(
        text("time,a", lambda s: f"{s.start:%F %R},{s.a}", foot="\ntime,a daily\n2024-01-15,9\n2024-01-16,9")
    ),
    "forecast on a sheet of its own": Case(
        workbook(
            Actual=[["Time", "Load"], *([f"{s.start:%F %R}", s.a] for s in H)],
            Tomorrow=[["Time", "Load forecast"], *([f"{s.start:%F %R}", s.b] for s in H)],
        ),
        H,
    ),
    "zip with a web page, a note and a list of meters": Case(
        zipped(
            {
                "about.html": "<!DOCTYPE html><html><body><p>Data<br></body></html>",
                "data.csv": text("time,a", lambda s: f"{s.start:%F %R},{s.a}"),
                "meters.csv": "meter;from;to;ratio\n7;2001-01-01;2020-01-01;40\n7;2020-01-02;2030-01-01;80\n",
                "readme.txt": 'The "load" is, "as is", and "so on\n'.encode("utf-16")[:-1],
            }
        )
    ),
    "year, month, day and hour between spaces": Case(
        lines(*(f"{s.start:%Y %m %d %H}   {s.a}" for s in H)), H
    ),
    "date in digits under an unknown header": Case(
        text("Asema;Hetki;kW", lambda s: f"x;{s.start:%Y%m%d%H%M};{s.a}")
    ),
    "year, month and day under unknown headers": Case(
        text("Vuosi,Kuukausi,Päivä,Klo,kW", lambda s: f"{s.start:%Y,%m,%d,%R},{s.a}")
    ),
    "times across the top, and the date in the corner": Case(
        lines(
            ",".join(["Demand 01/15/2024", *(f"{s.start:%R}" for s in H[:24])]),
            ",".join(["Day-ahead forecast", *(str(s.b) for s in H[:24])]),
            ",".join(["Demand", *(str(s.a) for s in H[:24])]),
        ),
        H[:24],
    ),
    "load beside a forecast and its quantiles": Case(
        text(
            "Time;Total Load;Forecast;Recent P10;Recent P90", lambda s: f"{s.start:%F %R};{s.a};{s.b};{s.c};9"
        )
    ),
    "historian's tag": Case(
        text("Tag,Time,Value", lambda s: f"F1.KW,{s.start:%F %R},{s.a}"), nodes={"F1.KW": "a"}
    ),
    "readings with lists of their own": Case(
        json.dumps([{"time": s.start.isoformat(), "kW": s.a, "alarms": [{"level": "low"}]} for s in H]), H
    ),
    "japanese dates": Case(text("日時,需要(kW)", lambda s: f"{s.start:%Y年%m月%d日 %R},{s.a}")),
    "czech dates": Case(
        text("Datum;Výkon [kW]", lambda s: f"{s.start.day}. {s.start.month}. {s.start:%Y %R};{comma(s.a)}")
    ),
    "italian months": Case(text("Data;kW", lambda s: f"{s.start:%d}-gen-{s.start:%Y %R};{comma(s.a)}")),
    "dotted times of day": Case(text("Data;Ora;kW", lambda s: f"{s.start:%d/%m/%Y;%H.%M};{comma(s.a)}")),
    "long weekday": Case(text("Aika;kW", lambda s: f"keskiviikko {stamp(s.start)};{comma(s.a)}")),
    "units in the cells": Case(text("Time,Usage", lambda s: f"{s.start:%F %R},{s.a / 4} kWh")),
    "microsoft's dates": Case(
        json.dumps([{"at": f"/Date({s.start.timestamp():.0f}000+0100)/", "kW": s.a} for s in Q])
    ),
    "historian's bad values": Case(
        text("Timestamp,Value", lambda s: f"{s.start:%d-%b-%y %T},{'I/O Timeout' if s is Q[0] else s.a}"),
        Q[1:],
    ),
    "sentence in place of a value": Case(
        text(
            "Aika;Kulutus (kWh)",
            lambda s: f"{stamp(s.start)};{'Ei tietoja tältä ajalta' if s in H[-5:] else comma(s.a)}",
            H,
        ),
        H[:-5],
    ),
    "zeros that a status calls missing": Case(
        text("Time,kW,Status", lambda s: f"{s.start:%F %R},{'0,MISSING' if s in H[:3] else f'{s.a},OK'}", H),
        H[3:],
    ),
    "use beside its tariff bands": Case(
        text(
            "Zeit;Verbrauch Gesamt kWh;Verbrauch HT kWh;Verbrauch NT kWh",
            lambda s: f"{stamp(s.start)};{s.a};{s.a * (s.start.hour >= 6)};{s.a * (s.start.hour < 6)}",
            H,
        ),
        H,
        {"node": "home"},
    ),
    "tags of power, reactive power and voltage": Case(
        text(
            "Tag,Time,Value",
            lambda s: kinds(f"{{}},{s.start:%F %R},{{}}", {"F.KW": s.a, "F.KVAR": s.b, "F.KV": 11}),
        ),
        nodes={"F.KW": "a"},
    ),
    "columns of power, voltage and current": Case(
        text("Time,T1 kW,T1 kV,T1 A,T2 kW", lambda s: f"{s.start:%F %R},{s.a},11,{s.c},{s.b}"),
        nodes={"T1 kW": "a", "T2 kW": "b"},
    ),
    "rows of load and of supplies": Case(
        text(
            "Time,Type,kW",
            lambda s: kinds(f"{s.start:%F %R},{{}},{{}}", {"Load": s.a, "Solar": s.b, "Wind": s.c}),
        )
    ),
    "rows that a status calls forecast": Case(
        text("Time,kW,Status", lambda s: f"{s.start:%F %R},{s.a},{'Forecast' if s in H[60:] else 'OK'}", H),
        H[:60],
    ),
    "code of each reading": Case(
        text("Time,kW,Consumption code", lambda s: f"{s.start:%F %R},{s.a},{'RE'[s.number % 2]}"),
        nodes={"kW": "a"},
    ),
    "register of each meter": Case(
        text(
            "Meter,Time,Import (kWh)",
            lambda n: f"m,{Q[0].start + n * timedelta(minutes=15):%F %R},{COUNTS[n] + 1e5}",
            range(len(COUNTS)),
        ),
        nodes={"m": "a"},
    ),
    "epoch beside the local time": Case(
        text("Zeit (UTC);Datum;kW", lambda s: f"{s.start.timestamp():.0f};{stamp(s.start)};{comma(s.a)}")
    ),
    "zone of the local column beside UTC": Case(
        text("GMTIntervalEnd,Local,Time zone,kW", lambda s: f"{s.utc_end:%F %R},{s.end:%F %R},CET,{s.a}")
    ),
    "midnight under the day that it ends": Case(
        text("Zeit;kW", lambda s: f"{s.start:%d.%m.%Y} {s.end:%R};{s.a}")
    ),
    "days newest first, each under its date": Case(
        text(
            "Date;kW",
            lambda d: text(f"{d[0].start:%d/%m/%Y};", lambda s: f"{s.end:%T};{s.a}", d[::-1]),
            days(Q)[::-1],
        )
    ),
    "trading day from 08:00": Case(
        text("Trading Date,Interval,kW", lambda s: f"{s.start - timedelta(hours=8):%F},{s.start:%F %R},{s.a}")
    ),
    "title's day from 06:00": Case(
        text("Day: 2024-01-15\nTime,kW", lambda s: f"{s.start:%R},{s.a}", H[6:30]), H[6:30]
    ),
    "a title over each day": Case(
        lines(
            *(
                text(f"Journée du {d[0].start:%d/%m/%Y}\nHeure;kW", lambda s: f"{s.start:%R};{s.a}", d)
                for d in days(Q)
            )
        )
    ),
    "a bare date over each day": Case(
        lines(*(text(f"{d[0].start:%d/%m/%Y}\nHour;kW", lambda s: f"{s.number};{s.a}", d) for d in days(H))),
        H,
    ),
    "a file for each day, dated in its name": Case(
        zipped(
            {
                f"load_{d[0].start:%Y%m%d}.csv": text("Hour,kW", lambda s: f"{s.number},{s.a}", d)
                for d in days(H)
            }
        ),
        H,
    ),
    "a column of times before each tag": Case(
        text(
            "a Time,a kW,b Time,b kW",
            lambda n: f"{Q[n].start:%F %R},{Q[n].a},{Q[-1 - n].start:%F %R},{Q[-1 - n].b}",
            range(288),
        ),
        nodes={"a kW": "a", "b kW": "b"},
    ),
    "header wrapped in its cell": Case(
        workbook(S=[["Time", "North\nfeeder"], *([f"{s.start:%F %R}", s.a] for s in Q)]),
        nodes={"North feeder": "a"},
    ),
    "month in the title": Case(
        text("Enero 2024\nDia;Hora;kW", lambda s: f"{s.start.day};{s.number};{s.a}", H), H
    ),
    "AM and PM in a column, and dates in six digits": Case(
        text("Date,Time,AM/PM,kW", lambda s: f"{s.start:%m%d%y,%I:%M,%p},{s.a}")
    ),
    "hours as ranges under an unknown header": Case(
        text("Nap;Sav;kW", lambda s: f"{s.start:%Y.%m.%d.;%H}-{s.end:%H};{s.a}", H), H
    ),
    "daily sum after each day": Case(
        text(
            "Date,Hour,kWh",
            lambda s: f"{s.start:%F},{s.number},{s.a}" + f"\n{s.start:%F},Total,9" * (s.number == 24),
            H,
        ),
        H,
    ),
    "thousands of a unit": Case(text("Time,Demand (thousand Wh)", lambda s: f"{s.start:%F %R},{s.a / 4}")),
    "each line in one cell": Case(text('"Time;kW"', lambda s: f'"{s.start:%F %R};{s.a}"')),
    "forecast and daily sums under the same header": Case(
        zipped(
            {
                "actual.csv": text("Time,kW", lambda s: f"{s.start:%F %R},{s.a}"),
                "forecast.csv": text("Time,kW", lambda s: f"{s.start:%F %R},{s.b}"),
                "sums.csv": text("Time,kW", lambda d: f"{d[0].start:%F},9", days(Q)),
            }
        )
    ),
    "json with a list for each day": Case(
        json.dumps([{"date": f"{d[0].start:%F}", "values": [s.a for s in d]} for d in days(Q)])
    ),
    "json with hours under each day": Case(
        json.dumps(
            [{"day": f"{d[0].start:%F}", "rows": [{"hour": s.number, "kW": s.a} for s in d]} for d in days(H)]
        ),
        H,
    ),
    "json with a start and a step": Case(
        json.dumps({"start": Q[0].start.isoformat(), "resolution": "PT15M", "values": [s.a for s in Q]})
    ),
    "json with described fields": Case(
        json.dumps(
            {"fields": [{"name": "time"}, {"name": "kW"}], "data": [[s.start.isoformat(), s.a] for s in H]}
        ),
        H,
    ),
    "json with lists of load and of solar": Case(
        json.dumps(
            {key: [[s.a * n, s.start.isoformat()] for s in H] for n, key in enumerate(["load", "solar"], 1)}
        ),
        H,
    ),
    "header of an operator's record types": Case(
        lines(
            "C,NEMP.WORLD,DEMAND,AEMO,PUBLIC,2024/01/18,04:40:01",
            "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,LASTCHANGED",
            *(
                f'D,OPERATIONAL_DEMAND,ACTUAL,3,SA1,"{s.utc_end + timedelta(hours=10):%Y/%m/%d %T}",'
                f'{s.a / 1000},"2024/01/18 04:00:00"'
                for s in Q
            ),
            'C,"END OF REPORT",291',
        ),
        nodes={"SA1": "a"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_export_is_read_right_and_again_by_its_recipe_without_a_doubt(name):
    case = CASES[name]
    options = ({} if case.nodes else {"node": "x"}) | case.options
    file = load(case.data, zone="Europe/Berlin", **options)
    again = replayed(case.data, file, zone="Europe/Berlin")
    for read in (file, again):
        assert list(read.series) == list(case.nodes or [options["node"]])
        for readings, part in zip(read.series.values(), (case.nodes or {"x": "a"}).values(), strict=True):
            assert readings.starts.tolist() == [slot.start.timestamp() for slot in case.rows]
            np.testing.assert_allclose(readings.values, [getattr(slot, part) for slot in case.rows])
    assert again.doubts == []
