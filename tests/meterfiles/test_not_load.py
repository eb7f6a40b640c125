import pytest

from tests.meterfiles.helpers import lines, load, plain, values, warned

T0, T1 = "2024-01-01T00:00Z", "2024-01-01T01:00Z"


def beside_north(time, name, cells=(1, 2)):
    return plain([0, 60], [5.5, 6.5], cells, header=f"{time},North,{name}")


@pytest.mark.parametrize("time", ["timestamp", "Date"])
@pytest.mark.parametrize(
    "name",
    [
        *("price", "Spot Price", "price_eur_mwh", "Price (p/kWh)", "Price North", "Strompreis", "cost"),
        *("id", "row_id", "flag", "Quality Flag", "temperature", "temp_c", "temp2", "Temperature London"),
        *("Außentemperatur", "DryBulb", "reactive_power", "north_kvar", "Reactive (kWh)", "hour"),
    ],
)
def test_column_that_is_not_load_is_left_out_and_listed(time, name):
    file = load(beside_north(time, name))
    assert values(file) == {"North": [5.5, 6.5]}
    assert file.interpretation.columns["ignored"] == [name]


@pytest.mark.parametrize("time", ["timestamp", "Date"])
@pytest.mark.parametrize(
    "name",
    [
        "Price Hill",
        "Flag Pond",
        "Estado de México",
        "Temple",
        "Mill 500 kVA",
        "Solar 500 kW",
        "Costa",
        "Low Voltage",
        "ID",
        "Day",
        "Market",
    ],
)
def test_node_that_resembles_such_a_column_is_kept(time, name):
    assert values(load(beside_north(time, name, (1.5, 2.5))))[name] == [1.5, 2.5]


def test_node_named_like_a_key_is_known_by_its_varied_whole_numbers():
    loads = [n * 7 % 23 for n in range(20)]
    assert values(load(plain(range(0, 1200, 60), loads, [1] * 20, header="Date,Market,b")))["Market"] == loads


def test_town_called_price_is_a_node_once_named_or_stored():
    text = beside_north("timestamp", "Price")
    assert warned(load(text), "`value_column`")
    assert values(load(text, value_column="Price")) == {"Price": [1, 2]}
    assert list(load(text, known={"Price": 3600}).series) == ["North", "Price"]


def test_forecast_in_a_plain_file_is_no_node():
    assert list(load(beside_north("timestamp", "north_forecast")).series) == ["North"]


@pytest.mark.parametrize("other", ["Export", "Forecast", "Price", "Reactive import"])
def test_rows_of_another_kind_are_left_out_and_counted(other):
    text = lines("time,meter,kind,value", f"{T0},a,Import,1", f"{T0},a,{other},2", f"{T1},a,Import,3")
    file = load(text)
    assert (values(file), file.interpretation.skipped) == ({"a": [1, 3]}, {"row that is not load": 1})
    assert values(load(text, node_column=["kind"]))[other] == [2]


@pytest.mark.parametrize(
    "names", [("A+", "A-"), ("A+", "Ri+"), ("1-1:1.29.0", "1-1:2.29.0"), ("kWh Delivered", "kWh Received")]
)
def test_metering_codes_show_which_channel_is_the_load(names):
    wide = plain([0], [1], [2], header=",".join(["time", *names]))
    long = lines("time,meter,channel,value", f"{T0},a,{names[0]},1", f"{T0},a,{names[1]},2")
    assert (values(load(wide)), values(load(long))) == ({names[0]: [1]}, {"a": [1]})


def test_long_file_keeps_places_that_resemble_other_kinds():
    names = ["North", "Export Terminal", "Price Hill", "temperature"]
    assert list(load(lines("time,variable,value", *(f"{T0},{name},1" for name in names))).series) == names[:3]


@pytest.mark.parametrize(
    ("name", "kilowatts"),
    [
        ("ConsumptionkWh", 1),
        ("Usage K Wh", 1),
        ("Kilo Watt Hours", 1),
        ("ActiveLoadMW", 1000),
        ("PeakWh", 0.001),
        ("Megawatt hours", 1000),
        ("Load (x1000 kW)", 1000),
    ],
)
def test_unit_is_found_however_the_header_joins_it(name, kilowatts):
    file = load(plain([0, 60], header=f"time,{name}"), node="a", grid_unit="W")
    assert values(file) == {"a": [1000 * kilowatts] * 2}


def test_column_without_a_unit_takes_that_of_the_others():
    file = load(plain([0], [1], [3], header="time,a (MW),Total"))
    assert values(file) == {"a": [1000], "total": [3000]}
    assert warned(file, "like the others")
