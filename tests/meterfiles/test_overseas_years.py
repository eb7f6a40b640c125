"""Made-up years in the layouts that operators in the Americas, Asia and Oceania use."""

import pytest

from tests.meterfiles.years import Export, american, comma, days, grouped, per_node

EASTERN, CENTRAL, PACIFIC = "America/New_York", "America/Chicago", "America/Los_Angeles"
BRAZIL = "America/Sao_Paulo"
ONE, THREE = {"x": "a"}, {"n": "a", "m": "b", "s": "c"}
WITH_TOTAL = THREE | {"total": "total"}
NAMED = {"node": "x"}


def by_clock_with_a_spare_hour(day):
    """Hours 1 to 24 by the clock, and the second 02:00 in a 25th column."""
    cells = {25 if s.start.fold else s.hour_ending: str(s.a) for s in day}
    return ",".join(cells.get(hour, "") for hour in range(1, 26))


EXPORTS = {
    "ercot": Export(
        CENTRAL,
        60,
        "OperDay,HourEnding,n,m,s,TOTAL,DSTFlag",
        lambda s: (
            f"{s.start:%m/%d/%Y},{s.hour_ending:02}:00,{s.a},{s.b},{s.c},{s.total},{'NY'[s.start.fold]}"
        ),
        WITH_TOTAL,
    ),
    "ercot with the flagged hour first": Export(
        CENTRAL,
        60,
        "OperDay,HourEnding,n,m,s,TOTAL,DSTFlag",
        lambda s: (
            f"{s.start:%m/%d/%Y},{s.hour_ending:02}:00,{s.a},{s.b},{s.c},{s.total},{'NY'[s.start.fold]}"
        ),
        WITH_TOTAL,
        order=lambda slots: sorted(slots, key=lambda s: (s.clock_end, -s.start.fold)),
    ),
    "ercot quarter hours": Export(
        CENTRAL,
        15,
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Load Zone,Load (MW)",
        lambda s: (
            f"{s.start:%m/%d/%Y},{s.hour_ending},{s.start.minute // 15 + 1},{'NY'[s.start.fold]},x,{s.a}"
        ),
        ONE,
    ),
    "pjm": Export(
        EASTERN,
        60,
        "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified",
        per_node(
            lambda s, n, v: f"{american(s.utc)},{american(s.start)},RFC,WEST,AEP,{n},{v},True", *THREE, "RTO"
        ),
        WITH_TOTAL,
    ),
    "pjm day rows": Export(
        EASTERN,
        60,
        "DATE,COMP," + ",".join(f"HE{hour:02}" for hour in range(1, 26)),
        lambda day: f"{day[0].start:%m/%d/%Y},x,{by_clock_with_a_spare_hour(day)}",
        ONE,
        options=NAMED,
        order=days,
    ),
    "caiso oasis": Export(
        PACIFIC,
        60,
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,MARKET_RUN_ID,"
        "TAC_AREA_NAME,LABEL,XML_DATA_ITEM,POS,MW,EXECUTION_TYPE,GROUP",
        per_node(
            lambda s, n, v: (
                f"{s.utc:%FT%T}-00:00,{s.utc_end:%FT%T}-00:00,0,{s.start:%F},{s.number},0,ACTUAL,{n},"
                f"Total Actual Hourly Integrated Load,SYS_FCST_ACT_MW,3.8,{v},ACTUAL,{len(n)}"
            ),
            *THREE,
            "CA ISO-TAC",
        ),
        WITH_TOTAL,
        order=lambda slots: sorted(slots, key=lambda s: s.a),
    ),
    "caiso hourly": Export(
        PACIFIC,
        60,
        "Date,HR,n,m,s,CAISO Total",
        lambda s: f'{s.start:%m/%d/%Y},{s.number},"{s.a:,}","{s.b:,}","{s.c:,}","{s.total:,}"',
        WITH_TOTAL,
    ),
    "caiso with the repeated hour as 25": Export(
        PACIFIC,
        60,
        "OPR_DT,OPR_HR,n,m,s",
        lambda s: f"{s.start:%F},{25 if s.start.fold else s.hour_ending},{s.a},{s.b},{s.c}",
        THREE,
    ),
    "miso": Export(
        "Etc/GMT+5",
        60,
        "Forecast and Actual Load\n\nMarketDay,HourEnding,LoadResource Zone,MTLF (MWh),ActualLoad (MWh)",
        per_node(lambda s, n, v: f"{s.start:%m/%d/%Y},{s.number},{n},5,{v}", *THREE, "MISO"),
        WITH_TOTAL,
        options={"value_column": "ActualLoad"},
    ),
    "spp": Export(
        CENTRAL,
        60,
        "MarketHour, n, m, s",
        lambda s: f"{american(s.utc_end)},{s.a},{s.b},{s.c}",
        THREE,
        options={"timezone": "UTC", "stamp": "end"},
    ),
    "iso new england": Export(
        EASTERN,
        60,
        "Date,Hr_End,RT_Demand,DA_LMP,RT_LMP,Dry_Bulb,Dew_Point",
        lambda s: f"{s.start:%F},{s.hour_ending:02}{'X' * s.start.fold},{s.a},30.5,31.5,40,22",
        {"RT_Demand": "a"},
    ),
    "iso new england records": Export(
        EASTERN,
        60,
        '"C","Hourly System Demand"\n"C","Report generated 01/05/2024 08:00:00 EST"\n'
        '"H","Date","Hour Ending","Total Load"\n"H","Date","HE","MWh"',
        lambda s: f'"D","{s.start:%m/%d/%Y}","{s.hour_ending:02}{"X" * s.start.fold}",{s.a}',
        ONE,
        options=NAMED,
        foot='"T","8760 lines"',
    ),
    "ieso": Export(
        "Etc/GMT+5",
        60,
        "\\\\Hourly Zonal Demand Report,,,\n\\\\Created at 2024-01-31 08:00:11,,,\n\\\\For 2023,,,\n"
        "Date,Hour,Ontario Demand,n,m,s,Zone Total,Diff",
        lambda s: f"{s.start:%F},{s.number},{s.total + 9},{s.a},{s.b},{s.c},{s.total},-9",
        WITH_TOTAL,
        options={"ignore_column": ["Ontario Demand", "Diff"]},
    ),
    "aeso": Export(
        "America/Edmonton",
        60,
        'Pool Price\n\n""\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)',
        lambda s: f'"{s.start:%m/%d/%Y} {s.hour_ending:02}{"*" * s.start.fold}","80.55","91.1","{s.a}"',
        {"AIL Demand": "a"},
        order=reversed,
    ),
    "aeso with both clocks": Export(
        "America/Edmonton",
        60,
        "Date_Begin_GMT,Date_Begin_Local,ACTUAL_POOL_PRICE,ACTUAL_AIL",
        lambda s: f"{s.utc:%F %H:%M},{s.start:%F %H:%M},80.5,{s.a}",
        {"ACTUAL_AIL": "a"},
    ),
    "bpa": Export(
        PACIFIC,
        15,
        "BPA Balancing Authority Load\nDates: 01Jan2023 - 31Dec2023 (last updated 1Jan2024 10:00:00)\n\n"
        "Date/Time       \tLoad\tVER\tHydro",
        lambda s: f"{s.start:%m/%d/%y %H:%M}\t{s.a}\t{s.b}\t{s.c}",
        ONE,
        options=NAMED,
    ),
    "eia balance": Export(
        EASTERN,
        60,
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,"
        "Demand Forecast (MW),Demand (MW),Net Generation (MW),Region",
        per_node(
            lambda s, n, v: (
                f'{n},{s.start:%m/%d/%Y},{s.number},{american(s.end)},{american(s.utc_end)},5,"{v:,}",6,SE'
            ),
            *THREE,
        ),
        THREE,
        options={"value_column": "Demand (MW)"},
    ),
    "eia series": Export(
        EASTERN,
        60,
        "period,respondent,respondent-name,type,type-name,value,value-units",
        lambda s: "\n".join(
            f"{s.utc_end:%FT%H},X,x,{kind},{value},megawatthours"
            for kind, value in (
                ("D,Demand", s.a),
                ("DF,Day-ahead demand forecast", s.b),
                ("NG,Net generation", s.c),
            )
        ),
        ONE,
        options={"timezone": "UTC", "stamp": "end"},
    ),
    "eia grid monitor": Export(
        EASTERN,
        60,
        "Region Code,Timestamp (Hour Ending),Demand (MWh)",
        lambda s: f"x,{s.end:%m/%d/%Y} {s.end.hour % 12 or 12} {'ap'[s.end.hour // 12]}.m. {s.end:%Z},{s.a}",
        ONE,
    ),
    "pg&e": Export(
        PACIFIC,
        15,
        'Name,A CUSTOMER\nAddress,"1 MAIN ST, TOWN CA"\nAccount Number,123\n\n'
        "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES",
        lambda s: f"Electric usage,{s.start:%F,%H:%M},{s.start:%H}:{s.start.minute + 14},{s.a},{s.b},$0.04,",
        ONE,
        0.004,
        NAMED,
    ),
    "sdg&e": Export(
        PACIFIC,
        60,
        "Name,A CUSTOMER\nReading Start,1/1/2023 00:00\nTotal Usage,5123.4\nUOM,kWh\n"
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        lambda s: f'"05","{s.start:%m/%d/%Y}","{s.start:%I:%M %p}","60","{s.a}","","{s.a}"',
        {"05": "a"},
        0.001,
    ),
    "smart meter texas": Export(
        CENTRAL,
        15,
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,"
        "CONSUMPTION_SURPLUSGENERATION",
        lambda s: "\n".join(
            f"1044,{s.start:%m/%d/%Y},01/02/2024 07:12,{s.start:%H:%M},{s.clock_end:%H:%M},{value},A,{flow}"
            for flow, value in (("Consumption", s.a), ("Surplus Generation", s.b))
        ),
        {"1044": "a"},
        0.004,
    ),
    "aemo": Export(
        "Etc/GMT-10",
        30,
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda s: f"x,{s.end:%Y/%m/%d %T},{s.a},88.1,TRADE",
        ONE,
    ),
    "aemo records": Export(
        "Etc/GMT-10",
        30,
        "C,NEMP.WORLD,ACTUAL_DAILY,AEMO,PUBLIC,2024/01/02,04:40:01,0000000407,DEMAND\n"
        "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,WDR_ESTIMATE,LASTCHANGED",
        per_node(
            lambda s, n, v: (
                f'D,OPERATIONAL_DEMAND,ACTUAL,3,{n},"{s.end:%Y/%m/%d %T}",{v},0,"{s.end:%Y/%m/%d %H:%M}:02"'
            ),
            *THREE,
        ),
        THREE,
        options={"value_column": "OPERATIONAL_DEMAND"},
        foot='C,"END OF REPORT",52563',
    ),
    "emi": Export(
        "Pacific/Auckland",
        30,
        "POC,UNIT_MEASURE,FLOW_DIRECTION,STATUS,TRADING_DATE," + ",".join(f"TP{n}" for n in range(1, 51)),
        lambda day: (
            f"x,kWh,X,F,{day[0].start:%F}," + ",".join([*(str(s.a) for s in day), *["NULL"] * 4][:50])
        ),
        ONE,
        0.002,
        order=days,
    ),
    "emi by period": Export(
        "Pacific/Auckland",
        30,
        "TradingDate,TradingPeriod,PointOfConnection,KilowattHours",
        per_node(lambda s, n, v: f"{s.start:%F},{s.number},{n},{v}", *THREE),
        THREE,
        0.002,
    ),
    "ons": Export(
        BRAZIL,
        60,
        "id_subsistema;nom_subsistema;din_instante;val_cargaenergiahomwmed",
        per_node(lambda s, n, v: f"{n.upper()};{n};{s.start:%F %T};{v:.8f}", *THREE),
        THREE,
    ),
    "ccee": Export(
        BRAZIL,
        60,
        "MES_REFERENCIA;SUBMERCADO;PERIODO_COMERCIALIZACAO;DIA;HORA;CONSUMO_MWH",
        per_node(
            lambda s, n, v: (
                f"{s.start:%Y%m};{n};{s.start.day * 24 - 24 + s.number};{s.start.day};{s.start.hour};{v}"
            ),
            *THREE,
        ),
        THREE,
    ),
    "ccee by hour of the month": Export(
        BRAZIL,
        60,
        "MES_REFERENCIA;PERIODO_COMERCIALIZACAO;SUBMERCADO;CONSUMO_MWH",
        per_node(lambda s, n, v: f"{s.start:%Y%m};{s.start.day * 24 - 24 + s.number};{n};{v}", *THREE),
        THREE,
    ),
    "ccee by submarket": Export(
        BRAZIL,
        60,
        "Ano/Mês;Dia;Hora;n;m;s",
        lambda s: f"{s.start:%Y-%m;%d};{s.number};{comma(s.a)};{comma(s.b)};{comma(s.c)}",
        THREE,
    ),
    "scde": Export(
        BRAZIL,
        60,
        "Medidas Consolidadas\nTipo de Agente: Consumidor\nPeríodo Solicitado de 01/01/2023 até 31/12/2023\n"
        "Agente;Ponto / Grupo;Data;Hora;Ativa C (kWh);Ativa G (kWh);Reativa C (kVArh);Reativa G (kVArh);"
        "Intervalos Faltantes;Situação da Medida",
        per_node(
            lambda s, n, v: f"AÇO;{n};{s.start:%d/%m/%Y};{s.number};{grouped(v)};0,00;1,5;0,00;0;Completa",
            *THREE,
        ),
        THREE,
        0.001,
        encoding="latin-1",
    ),
    "xm": Export(
        "America/Bogota",
        60,
        "Demanda (kWh)\nFecha;Mercado;" + ";".join(map(str, range(24))) + ";Version",
        lambda day: f"{day[0].start:%F};x;" + ";".join(comma(s.a) for s in day) + ";TXF",
        ONE,
        0.001,
        order=days,
    ),
    "tepco": Export(
        "Asia/Tokyo",
        60,
        "2024/1/1 5:40 UPDATE\n\nDATE,TIME,実績(万kW)",
        lambda s: f"{s.start.year}/{s.start.month}/{s.start.day},{s.start.hour}:00,{s.a}",
        ONE,
        10,
        NAMED | {"encoding": "cp932"},
        encoding="cp932",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_reading_of_the_year_is_read_back(name):
    EXPORTS[name].check()
