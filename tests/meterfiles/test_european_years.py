"""Made-up years in the layouts that European operators use."""

import pytest

from tests.meterfiles.years import Export, comma, grouped, per_node

BERLIN, LONDON = "Europe/Berlin", "Europe/London"
ONE, THREE = {"x": "a"}, {"n": "a", "m": "b", "s": "c"}
NAMED = {"node": "x"}


def zoned_range(s):
    form = "%d/%m/%Y %H:%M (%Z)" if s.start.fold or s.start.dst() != s.end.dst() else "%d/%m/%Y %H:%M"
    return f"{s.start:{form}} - {s.end:{form}}"


def lettered(moment):
    """The autumn hour as 2A and 2B."""
    is_twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return f"{moment.hour}{'AB'[moment.fold]}" if is_twice else f"{moment:%H}"


EXPORTS = {
    "entsoe ranges": Export(
        BERLIN,
        60,
        '"Time (CET/CEST)","Actual Total Load [MW] - BZN|DE-LU"',
        lambda s: f'"{s.start:%d.%m.%Y %H:%M} - {s.clock_end:%d.%m.%Y %H:%M}","{s.a}"',
        ONE,
        options=NAMED,
    ),
    "entsoe ranges with zones at the changes": Export(
        BERLIN,
        15,
        "MTU (CET/CEST),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)",
        lambda s: f"{zoned_range(s)},BZN|AT,{s.a},{s.b}",
        {"BZN|AT": "a"},
        options={"value_column": "Actual Total Load (MW)"},
    ),
    "entsoe bulk": Export(
        BERLIN,
        60,
        "DateTime(UTC)\tResolutionCode\tAreaCode\tAreaDisplayName\tAreaTypeCode\tTotalLoad[MW]\tUpdateTime(UTC)",
        per_node(lambda s, n, v: f"{s.utc:%F %T}\tPT60M\t10Y{n}\t{n}\tBZN\t{v}\t{s.utc_end:%F %T}", *THREE),
        THREE,
    ),
    "entsoe monthly values": Export(
        BERLIN,
        60,
        "MeasureItem;DateUTC;DateShort;TimeFrom;TimeTo;CountryCode;Cov_ratio;Value;Value_ScaleTo100",
        per_node(
            lambda s, n, v: (
                f"Monthly Hourly Load Values;{s.utc:%d-%m-%Y %H:%M;%d-%m-%Y;%H:%M};"
                f"{s.utc_end:%H:%M};{n};100;{v};{v}"
            ),
            *THREE,
        ),
        THREE,
    ),
    "smard": Export(
        BERLIN,
        15,
        "Datum von;Datum bis;Gesamt (Netzlast) [MWh] Originalauflösungen",
        lambda s: f"{s.start:%d.%m.%Y %H:%M};{s.end:%d.%m.%Y %H:%M};{grouped(s.a)}",
        ONE,
        4,
        NAMED,
        encoding="utf-8-sig",
    ),
    "smard with three time columns": Export(
        BERLIN,
        60,
        "Datum;Anfang;Ende;Netzlast [MWh];Residuallast [MWh]",
        lambda s: f"{s.start:%d.%m.%Y;%H:%M};{s.end:%H:%M};{grouped(s.a)};{grouped(s.b)}",
        ONE,
        options=NAMED | {"value_column": "Netzlast"},
    ),
    "smard in english": Export(
        BERLIN,
        60,
        "Start date;End date;grid load [MWh] Calculated resolutions",
        lambda s: f"{s.start:%b %d, %Y %I:%M %p};{s.end:%b %d, %Y %I:%M %p};{s.a:,.2f}",
        ONE,
        options=NAMED,
    ),
    "netztransparenz": Export(
        BERLIN,
        60,
        "Datum;von;Zeitzone von;bis;Zeitzone bis;n (MW);m (MW);s (MW)",
        lambda s: f"{s.start:%d.%m.%Y;%H:%M;%Z};{s.end:%H:%M;%Z};{comma(s.a)};{comma(s.b)};{comma(s.c)}",
        THREE,
    ),
    "apg": Export(
        BERLIN,
        15,
        "Zeit von [CET/CEST];Zeit bis [CET/CEST];Leistung [MW]",
        lambda s: (
            f"{s.start:%d.%m.%Y} {lettered(s.start)}:{s.start:%M:%S};"
            f"{s.end:%d.%m.%Y} {lettered(s.end)}:{s.end:%M:%S};{comma(s.a)}"
        ),
        ONE,
        options=NAMED,
    ),
    "rte with empty quarter hours": Export(
        "Etc/GMT-1",
        30,
        "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tNucléaire\tTaux de Co2",
        lambda s: (
            f"France\tDonnées définitives\t{s.start:%F\t%H:%M}\t{s.a}\t{s.b}\t{s.c}\t30\t\n"
            f"France\tDonnées définitives\t{s.start:%F\t%H}:{s.start.minute + 15}\t\t{s.b}\t\t\t"
        ),
        {"France": "a"},
        options={"value_column": "Consommation"},
        encoding="cp1252",
        foot="RTE ne pourra être tenu responsable de l'usage qui pourrait être fait des données.",
    ),
    "rte by region": Export(
        BERLIN,
        60,
        "Code INSEE région;Région;Nature;Date;Heure;Date - Heure;Consommation (MW);Eolien (MW)",
        per_node(
            lambda s, n, v: f"{ord(n)};{n};Définitives;{s.start:%F;%H:%M};{s.start.isoformat()};{v};5", *THREE
        ),
        THREE,
        options={"value_column": "Consommation"},
    ),
    "elia": Export(
        BERLIN,
        15,
        "Datetime;Resolution code;Elia Grid Load",
        lambda s: f"{s.start.isoformat()};PT15M;{s.a}",
        {"Elia Grid Load": "a"},
        order=reversed,
    ),
    "ree indicators": Export(
        BERLIN,
        60,
        "id;name;geoid;geoname;value;datetime",
        lambda s: f"1293;Demanda real;8741;Península;{s.a};{s.start.isoformat()}",
        ONE,
        options=NAMED,
    ),
    "ree indicators by province": Export(
        BERLIN,
        60,
        "id;name;geoid;geoname;value;datetime",
        per_node(lambda s, n, v: f"1293;Demanda real;{ord(n)};{n};{v};{s.start.isoformat()}", *THREE),
        THREE,
    ),
    "ree demand": Export(
        BERLIN,
        60,
        "Hora,Real,Prevista,Programada",
        lambda s: f"{s.start:%F} {lettered(s.start)}:00,{s.a},{s.b},{s.c}",
        ONE,
        options=NAMED | {"value_column": "Real"},
    ),
    "terna": Export(
        BERLIN,
        60,
        "Date,Total Load [MW],Forecast Total Load [MW],Bidding Zone",
        per_node(lambda s, n, v: f"{s.start:%d/%m/%Y %T},{v},7,{n}", *THREE, "Italy"),
        THREE | {"total": "total"},
        options={"value_column": "Total Load [MW]"},
        order=reversed,
        foot="Applied filters: Year is 2023",
    ),
    "gme": Export(
        BERLIN,
        60,
        "Data;Ora;Italia;n;m;s",
        lambda s: f"{s.start:%Y%m%d};{s.number};{comma(s.total)};{comma(s.a)};{comma(s.b)};{comma(s.c)}",
        THREE | {"total": "total"},
    ),
    "pse": Export(
        BERLIN,
        60,
        "Data;Godzina;Rzeczywiste zapotrzebowanie KSE",
        lambda s: f"{s.start:%Y%m%d};{s.number};{comma(s.a)}",
        ONE,
        options=NAMED,
    ),
    "neso": Export(
        LONDON,
        30,
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND,IFA_FLOW",
        lambda s: f"{s.start:%d-%b-%y},{s.number},{s.a},{s.b},{s.c},-4".upper(),
        ONE,
        options=NAMED | {"value_column": "ND"},
    ),
    "elexon": Export(
        LONDON,
        30,
        "Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,Demand",
        lambda s: f"INDO,{s.utc_end:%FT%TZ},{s.utc:%FT%TZ},{s.start:%F},{s.number},{s.a}",
        ONE,
        options=NAMED,
    ),
    "fingrid": Export(
        "Europe/Helsinki",
        15,
        '"startTime";"endTime";"Electricity consumption in Finland"',
        lambda s: f'"{s.utc:%FT%T}.000Z";"{s.utc_end:%FT%T}.000Z";{s.a}',
        ONE,
        options=NAMED,
    ),
    "fingrid with both clocks": Export(
        "Europe/Helsinki",
        60,
        "Start time UTC,End time UTC,Start time UTC+02:00,End time UTC+02:00,Consumption",
        lambda s: f"{s.utc:%F %T},{s.utc_end:%F %T},{s.start:%F %T},{s.end:%F %T},{s.a}",
        ONE,
        options=NAMED,
    ),
    "energinet": Export(
        BERLIN,
        60,
        "HourUTC;HourDK;PriceArea;GrossConsumptionMWh",
        per_node(lambda s, n, v: f"{s.utc:%F %H:%M};{s.start:%F %H:%M};{n};{comma(v)}", *THREE),
        THREE,
        order=reversed,
    ),
    "energinet by municipality": Export(
        BERLIN,
        60,
        "HourUTC;HourDK;MunicipalityNo;ConsumptionkWh",
        per_node(lambda s, n, v: f"{s.utc:%F %H:%M};{s.start:%F %H:%M};{n};{comma(v)}", "101", "147"),
        {"101": "a", "147": "b"},
        0.001,
    ),
    "nord pool": Export(
        BERLIN,
        60,
        "Consumption in MWh\nData was last updated 01-01-2024\n;Hours;n;m;s;Nordic",
        lambda s: f"{s.start:%d-%m-%Y;%H}\xa0-\xa0{s.clock_end:%H};{s.a};{s.b};{s.c};{s.total}",
        THREE | {"total": "total"},
    ),
    "statnett": Export(
        BERLIN,
        60,
        "Time(Local),Production,Consumption",
        lambda s: f"{s.start:%d.%m.%Y %T} {s.start.isoformat()[-6:]},{s.b},{s.a}",
        ONE,
        options=NAMED,
    ),
    "open power system data": Export(
        BERLIN,
        60,
        "utc_timestamp,cet_cest_timestamp,AT_load_actual,AT_price_day_ahead,BE_load_actual",
        lambda s: f"{s.utc:%FT%TZ},{s.start:%FT%T%z},{s.a},{s.c},{s.b}",
        {"AT_load_actual": "a", "BE_load_actual": "b"},
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_reading_of_the_year_is_read_back(name):
    EXPORTS[name].check()
