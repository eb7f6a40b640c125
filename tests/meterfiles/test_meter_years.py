"""Made-up years in the layouts that European distributors and suppliers give their customers."""

import pytest

from tests.meterfiles.years import Export, comma, days, grouped, per_node

BERLIN, LONDON = "Europe/Berlin", "Europe/London"
ONE, THREE = {"x": "a"}, {"n": "a", "m": "b", "s": "c"}
NAMED = {"node": "x"}


def tariff(s):
    return "Dag" if 7 <= s.start.hour < 22 else "Nacht"


EXPORTS = {
    "german load curve": Export(
        BERLIN,
        15,
        "Zählpunkt;DE0001\nOBIS;1-1:1.29.0\nEinheit;kWh\n\nDatum;Uhrzeit;Wert;Status",
        lambda s: f"{s.clock_end:%d.%m.%Y;%H:%M};{grouped(s.a)};W",
        ONE,
        0.004,
        NAMED,
        encoding="cp1252",
    ),
    "british half-hourly day rows": Export(
        LONDON,
        30,
        "MPAN,Date,Units," + ",".join(f"HH{n:02}" for n in range(1, 51)),
        lambda day: f"1200012345678,{day[0].start:%d/%m/%Y},kWh," + ",".join(str(s.a) for s in day),
        {"1200012345678": "a"},
        0.002,
        order=days,
    ),
    "british day rows with flags": Export(
        "UTC",
        30,
        "Site,Date," + ",".join(f"{m // 60:02}:{m % 60:02},Flag" for m in range(0, 1440, 30)),
        lambda day: f"x,{day[0].start:%d/%m/%Y}," + ",".join(f"{s.a},A" for s in day),
        ONE,
        order=days,
    ),
    "octopus": Export(
        LONDON,
        30,
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), Start, End",
        lambda s: f"{s.a}, {s.b}, 1.1, {s.start.isoformat()}, {s.end.isoformat()}",
        ONE,
        0.002,
        NAMED,
    ),
    "low carbon london": Export(
        "UTC",
        30,
        "LCLid,stdorToU,DateTime,KWH/hh (per half hour) ",
        per_node(lambda s, n, v: f"{n},Std,{s.start:%F %T}.0000000, {v} ", *THREE),
        THREE,
        0.002,
    ),
    "esb": Export(
        "Europe/Dublin",
        30,
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda s: (
            f"10001,0034,{s.a},Active Import Interval (kW),{s.end:%d-%m-%Y %H:%M}\n"
            f"10001,0034,{s.b},Active Export Interval (kW),{s.end:%d-%m-%Y %H:%M}"
        ),
        {"10001": "a"},
        0.001,
        order=reversed,
    ),
    "esb in energy": Export(
        "Europe/Dublin",
        30,
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda s: f"10001,0034,{s.a},Active Import Interval (kWh),{s.end:%d-%m-%Y %H:%M}",
        ONE,
        0.002,
        NAMED,
    ),
    "enedis": Export(
        BERLIN,
        30,
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes\n"
        "01234567890123;Courbe de charge;01/01/2023;01/01/2024;Energie active;W;30\nHorodate;Valeur",
        lambda s: f"{s.end.isoformat()};{s.a}",
        ONE,
        1e-6,
        NAMED,
    ),
    "enedis in one table": Export(
        BERLIN,
        30,
        "Identifiant PRM;Date de début;Date de fin;Grandeur physique;Unité;Horodate;Valeur;Nature;Pas",
        lambda s: f"0123;2023-01-01 00:00:00;2024-01-01 00:00:00;PA;W;{s.end:%F %T};{s.a};B;PT30M",
        {"0123": "a"},
        1e-6,
    ),
    "fluvius": Export(
        BERLIN,
        15,
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Metertype;Register;Volume;"
        "Eenheid;Validatiestatus",
        lambda s: "\n".join(
            f'{s.start:%d-%m-%Y;%T};{s.end:%d-%m-%Y;%T};="5414";1SAG;Digitale meter;{flow} {tariff(s)};'
            f"{comma(value)};kWh;Uitgelezen"
            for flow, value in (("Afname", s.a), ("Injectie", s.b))
        ),
        {"1SAG": "a"},
        0.004,
    ),
    "spanish distributors": Export(
        BERLIN,
        60,
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
        lambda s: f"ES01;{s.start:%d/%m/%Y};{s.number};{comma(s.a)};0,000;0,000;R",
        {"ES01": "a"},
        0.001,
    ),
    "datadis": Export(
        BERLIN,
        60,
        "cups;date;time;consumptionKWh;obtainMethod;surplusEnergyKWh",
        lambda s: f"ES01;{s.start:%Y/%m/%d};{s.hour_ending:02}:00;{comma(s.a)};Real;0,0",
        {"ES01": "a"},
        0.001,
    ),
    "datadis with a 25th hour": Export(
        BERLIN,
        60,
        "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion",
        lambda s: f"ES01;{s.start:%Y/%m/%d};{s.number:02}:00;{comma(s.a)};Real",
        {"ES01": "a"},
        0.001,
    ),
    "i-de": Export(
        BERLIN,
        60,
        "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;",
        lambda s: f"ES01;{s.end:%Y/%m/%d %H:%M};{int(bool(s.end.dst()))};Valle;{s.a};0;",
        {"ES01": "a"},
        1e-6,
    ),
    "e-redes": Export(
        "Europe/Lisbon",
        15,
        "Dados Gerais\nCPE;PT0002\nIntervalo;15 min\n\nContador;Data;Hora;"
        "Consumo registado, Ativa (kW);Consumo registado, Reativa Indutiva (kvar);Estado",
        lambda s: f"77;{s.end:%Y/%m/%d;%H:%M};{comma(s.a)};{comma(s.b)};Real",
        {"77": "a"},
        0.001,
    ),
    "finnish datahub": Export(
        "Europe/Helsinki",
        60,
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Alkuaika;Määrä;Laatu",
        lambda s: f"643007574000123456;8716867000030;PT1H;kWh;{s.utc:%FT%TZ};{comma(s.a)};OK",
        ONE,
        0.001,
        NAMED,
    ),
    "finnish datahub without a node": Export(
        "Europe/Helsinki",
        60,
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Alkuaika;Määrä;Laatu",
        lambda s: f"643007574000123456;8716867000030;PT1H;kWh;{s.utc:%FT%TZ};{comma(s.a)};OK",
        {"643007574000123456": "a"},
        0.001,
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_reading_of_the_year_is_read_back(name):
    EXPORTS[name].check()
