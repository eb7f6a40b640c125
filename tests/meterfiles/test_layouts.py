import math

import pytest

from tests.meterfiles.helpers import is_unbroken, lines, load, minutes, plain, refusal, starts, values, warned

T0, T1 = "2024-01-01T00:00Z", "2024-01-01T01:00Z"
HOURS = range(0, 720, 60)
NORTH = [round(100 + 20 * math.sin(m / 200), 1) for m in HOURS]
SOUTH = [round(50 + 9 * math.cos(m / 130), 1) for m in HOURS]
SUM = [round(a + b, 1) for a, b in zip(NORTH, SOUTH, strict=True)]


def test_every_column_of_a_plain_file_is_a_node():
    names = [
        "N.Y.C.",
        "A/B",
        "007",
        "NA",
        "W",
        "MW",
        "zone",
        "Costa Mesa",
        "Flagstaff",
        *("Feeder 50%", "a%2Fb", "=SUM($A$1)", "Ca$h", "Poste N° 5"),
        "West End",
        "Total Mall",
        "h1",
    ]
    file = load(plain([0], *([n] for n in range(len(names))), header=",".join(["timestamp", *names])))
    assert values(file) == {name: [n] for n, name in enumerate(names)}
    assert (file.interpretation.unit, file.interpretation.unit_assumed) == ("kW", True)


def test_plain_nodes_numbered_to_24_are_no_day_per_row():
    file = load(plain([0], *([n] for n in range(24)), header="timestamp," + ",".join(map(str, range(1, 25)))))
    assert len(file.series) == 24


def test_word_in_a_plain_files_only_row_is_refused():
    assert "'oops' under 'b'" in refusal(lines("timestamp,a,b", f"{T0},1,oops"))


@pytest.mark.parametrize(
    "names", [("007", "7"), ("NA", "null"), ("kW", "MW"), ("EST", "CET"), ("2024-01-01", "12:00")]
)
def test_long_names_stay_text(names):
    file = load(lines("timestamp,node,value", f"{T0},{names[0]},1", f"{T0},{names[1]},2"))
    assert values(file) == {names[0]: [1], names[1]: [2]}
    assert file.interpretation.layout == "long"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Name,PTID,Load", "n,61757,1", "s,61758,2"),
        ("region,load_area,mw,is_verified", "RFC,n,0.001,True", "RFC,s,0.002,True"),
        ("AREA_NAME,LOAD_TYPE,kW,kVA", "n,0,1,3", "s,0,2,4"),
        ("Zählpunkt,Status,Wert", "n,W,1", "s,E,2"),
        ("Compteur,Coût (€),Puissance (W)", "n,0.2,1000", "s,0.4,2000"),
        ("SUBESTAÇÃO,TEMPERATURA,CARGA", "n,25,1", "s,26,2"),
        ("thing,number of lamps,kWh", "n,25,1", "s,26,2"),
        ("meter,value,unit", "n,1000,Wh", "s,2,kW"),
    ],
)
def test_long_file_finds_its_nodes_and_its_load(header, first, second):
    assert values(load(lines(f"time,{header}", f"{T0},{first}", f"{T0},{second}"))) == {"n": [1], "s": [2]}


def test_numeric_meter_ids_are_nodes():
    assert values(load(lines("timestamp,meter_id,kwh", f"{T0},12,1", f"{T0},13,2"))) == {"12": [1], "13": [2]}


@pytest.mark.parametrize(
    "header",
    ["Date,north,Price,south,Flag", "timestamp,north (kW),cost,south (kW),id", "time,north,kVArh,south,Hour"],
)
def test_ids_prices_costs_and_flags_are_not_load(header):
    file = load(lines(header, "2024-01-01T01:00Z,1,9,2,0"))
    assert values(file) == {"north": [1], "south": [2]}
    assert file.interpretation.columns["ignored"] == header.split(",")[2::2]


def test_row_numbers_are_not_nodes():
    rows = (
        f"{n},{stamp},{meter},{n}"
        for n, (stamp, meter) in enumerate([(T0, "a"), (T0, "b"), (T1, "a"), (T1, "b")])
    )
    assert values(load(lines("id,time,meter,kW", *rows))) == {"a": [0, 2], "b": [1, 3]}
    assert values(load(lines("id,time,north", f"1,{T0},5", f"2,{T1},6"))) == {"north": [5, 6]}


def test_wide_file_may_carry_a_label():
    assert values(load(lines("time,Country,north,south", f"{T0},NZ,1,2", f"{T1},NZ,3,4"))) == {
        "north": [1, 3],
        "south": [2, 4],
    }


@pytest.mark.parametrize(
    "header",
    [
        "time,ND,WIND_GENERATION",
        "time,kW,kWh",
        "time,Site kW,Site kWh",
        "timestamp,load,w1",
        "time,Ottawa,Ontario Demand",
    ],
)
def test_doubt_over_the_value_column_is_refused_until_settled(header):
    text = lines(header, f"{T0},1,2")
    assert "`value_column`" in refusal(text)
    assert values(load(text, value_column=header.split(",")[2], unit="kW", node="a")) == {"a": [2]}


def test_columns_can_be_joined_into_a_name_or_ignored():
    text = lines("time,site,channel,value", f"{T0},a,1,5", f"{T0},a,2,6")
    assert "`node_column`" in refusal(text)
    assert values(load(text, node_column=["site", "channel"])) == {"a/1": [5], "a/2": [6]}
    assert values(load(plain([0], [1], [2], header="timestamp,a,b"), ignore_column=["a"])) == {"b": [2]}


def test_unknown_column_option_lists_the_headers():
    assert "'timestamp', 'a'" in refusal(plain([0]), value_column="b")


@pytest.mark.parametrize(
    "text", [plain([0], [1], [2], header="timestamp,a,b"), lines("time,node,value", f"{T0},a,1", f"{T1},b,1")]
)
def test_several_series_for_one_node_are_refused(text):
    assert "several series" in refusal(text, node="a")


@pytest.mark.parametrize("text", [plain([0], header="timestamp,value"), f"{T0},1\n"])
def test_series_without_a_name_needs_one(text):
    assert "`node`" in refusal(text)
    assert values(load(text, node="A/B")) == {"A/B": [1]}


@pytest.mark.parametrize(
    "header", ["timestamp,a,a", "timestamp,a,remainder", "timestamp,a,b\x07", "timestamp,a," + "b" * 500]
)
def test_unusable_names_are_refused(header):
    assert refusal(plain([0], [1], [2], header=header))


def test_names_that_look_alike_stay_apart_with_a_warning():
    file = load(plain([0], header="timestamp,NORTH"), known={"north": 3600})
    assert list(file.series) == ["NORTH"]
    assert warned(file, "look alike")


def test_rows_may_be_unordered_and_repeated():
    file = load(plain([120, 0, 60, 0], [3, 1, 2, 1]))
    assert (values(file), file.interpretation.skipped) == ({"a": [1, 2, 3]}, {"exact repeat": 1})


def test_two_values_for_one_instant_are_refused_with_both_rows():
    assert "1 and 3 in row 2 and row 4" in refusal(plain([0, 60, 0], [1, 2, 3]))


@pytest.mark.parametrize(
    "labels",
    [
        [f"h{n}" for n in range(1, 25)],
        [f"Hora {n:02}" for n in range(24)],
        [f"{n}h" for n in range(24)],
        [str(n) for n in range(1, 49)],
        [f"TP{n}" for n in range(1, 49)],
        [f"{m // 60}:{m % 60:02}" for m in range(0, 1440, 30)],
        [f"{m // 60}:{m % 60:02}" for m in range(15, 1441, 15)],
        [f"{m // 60 % 24:02}:{m % 60:02}" for m in range(30, 1441, 30)],
        [f"E_{m // 60:02}{m % 60:02}" for m in range(0, 1440, 30)],
        [f"{h:02}:00 - {(h + 1) % 24:02}:00" for h in range(24)],
        [f"{h % 12 or 12}:00 {'AM' if h < 12 else 'PM'}" for h in range(24)],
    ],
    ids=lambda labels: labels[-1],
)
def test_day_per_row(labels):
    cells = ",".join(map(str, range(len(labels))))
    file = load(
        lines(",".join(["Meter,Date", *labels, "Total"]), *(f"7,2024-01-0{day},{cells},99" for day in (1, 2)))
    )
    assert values(file) == {"7": [*range(len(labels))] * 2}
    assert (starts(file)[0], minutes(file)[0]) == ("2024-01-01 00:00", 1440 // len(labels))
    assert is_unbroken(file)


def test_brazilian_meter_export():
    header = "Agente;Ponto / Grupo;Data;Hora;Ativa C (kWh);Ativa G (kWh);Reativa C (kVArh);Reativa G (kVArh)"
    rows = (
        f"AÇO;{point};01/06/2024;{hour};1.2{hour:02},56;0,00;10,5;0,00"
        for point in ("SÃO1", "RJ2")
        for hour in range(1, 25)
    )
    text = lines("Medição horária", "Período: 01/06/2024 a 01/06/2024", "Tipo;Consolidado", header, *rows)
    file = load(text.encode("latin-1"), zone="America/Sao_Paulo")
    assert values(file) == {
        point: [float(f"12{hour:02}.56") for hour in range(1, 25)] for point in ("SÃO1", "RJ2")
    }
    assert file.series["RJ2"].starts[0] == 1717210800  # 2024-06-01 03:00 UTC
    assert warned(file, "Ativa G")


@pytest.mark.parametrize("top", ["time,a (MWh)", "time,a [MWh]", "time,a\n,MWh", "Unit: MWh\ntime,a"])
def test_energy_becomes_mean_power_in_the_grids_unit(top):
    file = load(plain([0, 15, 30], [1, 2, 3], header=top))
    assert (values(file), file.interpretation.unit) == ({"a": [4000, 8000, 12000]}, "MWh")
    assert not file.interpretation.unit_assumed


@pytest.mark.parametrize("title", ["Contract,9,MW", "Peak of 12 MW", "Sum (MWh),1234"])
def test_unit_of_a_number_in_the_title_is_not_the_tables(title):
    assert values(load(plain([0], header=f"{title}\ntime,a"))) == {"a": [1]}


def test_unit_option_beats_the_file():
    assert values(load(plain([0], header="time,a (MW)"), unit="W")) == {"a": [0.001]}


def test_rows_in_other_units_are_left_out_and_counted():
    file = load(lines("time,meter,value,uom", f"{T0},a,1,kWh", f"{T0},a,2,kVArh"))
    assert (values(file), sum(file.interpretation.skipped.values())) == ({"a": [1]}, 1)


@pytest.mark.parametrize("name", ["total", "TOTAL", "Gesamt", "Soma", "Total (kW)", "Grand Total"])
def test_column_called_total_is_the_metered_total(name):
    assert values(load(plain([0], [1], [9], header=f"timestamp,a,{name}"))) == {"a": [1], "total": [9]}


def test_sum_of_the_others_is_the_total():
    file = load(plain(HOURS, NORTH, SUM, SOUTH, header="timestamp,north,ACME,south"))
    assert values(file) == {"north": NORTH, "total": SUM, "south": SOUTH}
    assert file.interpretation.columns["total"] == ["ACME"]


def test_sum_is_known_again_in_a_single_later_row():
    text = plain([0], [1], [2], [3], header="timestamp,north,south,ACME")
    assert "total" in load(text, known=dict.fromkeys(["north", "south", "total"], 3600)).series
    assert "total" not in load(text).series


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("a,b,c", (NORTH, NORTH, [0] * 12)),
        ("a,b,c", (NORTH, NORTH, [0.01] * 12)),
        ("a,b,c", (NORTH, NORTH, [2 * value for value in NORTH])),
        ("a,b,c", ([1] * 12, [2] * 12, [3] * 12)),
        ("zone_02,zone_05,zone_06", (NORTH, SOUTH, SUM)),
    ],
)
def test_node_is_not_taken_for_the_total_by_coincidence(header, columns):
    assert list(load(plain(HOURS, *columns, header=f"timestamp,{header}")).series) == header.split(",")


def test_stored_node_never_turns_into_the_total():
    assert "c" in load(plain(HOURS, NORTH, SOUTH, SUM, header="timestamp,a,b,c"), known={"c": 3600}).series


def test_drivers_keep_their_names_and_values():
    names = ["Temperature (°C)", "price", "Total", "wind (MW)", "remainder"]
    file = load(plain([0], *([n] for n in range(5)), header=",".join(["time", *names])), kind="driver")
    assert values(file) == {name: [n] for n, name in enumerate(names)}


def test_drivers_by_station_are_named_by_station_and_quantity():
    file = load(lines("time,station,temp,wind", f"{T0},x,1,2", f"{T0},y,3,4"), kind="driver")
    assert values(file) == {"x/temp": [1], "x/wind": [2], "y/temp": [3], "y/wind": [4]}


def test_price_grid_reads_the_price():
    file = load(
        lines("Date,Region,Demand,RRP", "2024-01-01,SA,1500,33.5"),
        kind="price",
        step=86400,
        grid_unit="AUD/MWh",
    )
    assert values(file) == {"SA": [33.5]}
