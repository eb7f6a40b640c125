import pytest

from tests.meterfiles.helpers import doubts, lines, load, minutes, refusal, starts, values, warned


def stream(suffix="E1", unit="kWh", length=30):
    return f"200,NMI0000001,E1Q1,1,{suffix},N1,SERIAL,{unit},{length},"


def day(date="20240101", value=1, count=48, quality="A", updated="20240201000000"):
    return ",".join(["300", date, *[str(value)] * count, quality, "", "", updated, ""])


def nem12(*records):
    return lines("100,NEM12,202402010000,MDP,RETAILER", *records, "900")


def test_nem12_is_in_market_time_whatever_the_grids_zone():
    file = load(nem12(stream(), day(), "500,O,S01,20240101000000,"), zone="Australia/Adelaide")
    assert (values(file), starts(file)[0]) == ({"NMI0000001/E1": [2] * 48}, "2023-12-31 14:00")


def test_nem12_stream_may_change_length_and_unit():
    file = load(nem12(stream(), day(), stream(unit="WH", length=5), day("20240102", 1000, 288)))
    assert (values(file), minutes(file)) == ({"NMI0000001/E1": [2] * 48 + [12] * 288}, [30] * 48 + [5] * 288)


def test_nem12_reactive_stream_is_not_load():
    file = load(nem12(stream(), day(), stream("Q1", "kVArh"), day()))
    assert list(file.series) == ["NMI0000001/E1"]
    assert warned(file, "Q1")


def test_nem12_export_stream_is_negative_load():
    file = load(nem12(stream(), day(value=3), stream("B1"), day()))
    assert values(file) == {"NMI0000001/E1": [6] * 48, "NMI0000001/B1": [-2] * 48}
    assert warned(file, "negative")


def test_nem12_is_found_under_title_rows_and_keeps_its_row_numbers():
    titles = "Meter data; for a customer\nCreated,2024-02-01\n\n"
    assert values(load(titles + nem12(stream(), day()))) == {"NMI0000001/E1": [2] * 48}
    assert "row 6" in refusal(titles + nem12(stream(), day(count=47)))


def test_nem12_null_intervals_are_missing_and_not_zero():
    file = load(
        nem12(stream(), day(quality="V"), "400,1,10,N,,", "400,11,48,S14,,", day("20240102", 0, quality="N"))
    )
    assert (len(starts(file)), file.interpretation.skipped) == (38, {"missing value": 58})


def test_nem12_later_version_of_a_day_wins():
    assert values(load(nem12(stream(), day(value=3, updated="20240301000000"), day()))) == {
        "NMI0000001/E1": [6] * 48
    }


@pytest.mark.parametrize(
    "record", [day(count=47), day(count=96), day("20241301"), day(value="x"), "400,1,2,N", "999"]
)
def test_nem12_bad_record_is_refused_by_row(record):
    assert "row 3" in refusal(nem12(stream(), record))


def test_nem13_is_refused_by_name():
    assert "NEM13" in refusal(lines("100,NEM13,202402010000,MDP,RETAILER", "900"))


def entry(resource, body, own, *related):
    links = f'<link rel="self" href="{own}"/>' + "".join(
        f'<link rel="related" href="{link}"/>' for link in related
    )
    return f"<entry>{links}<content><espi:{resource}>{body}</espi:{resource}></content></entry>"


def meter(number, amounts, seconds=900, point=1, **reading_type):
    path = f"UsagePoint/{point}/MeterReading/{number}"
    fields = "".join(f"<espi:{tag}>{text}</espi:{tag}>" for tag, text in ({"uom": 72} | reading_type).items())
    readings = "".join(
        f"<espi:IntervalReading><espi:cost>9</espi:cost><espi:timePeriod>"
        f"<espi:duration>{seconds}</espi:duration><espi:start>{1704067200 + n * seconds}</espi:start>"
        f"</espi:timePeriod><espi:value>{amount}</espi:value></espi:IntervalReading>"
        for n, amount in enumerate(amounts)
    )
    return (
        entry("IntervalBlock", readings, f"{path}/IntervalBlock/1")
        + entry("MeterReading", "", path, f"{path}/IntervalBlock", f"ReadingType/{number}")
        + entry("ReadingType", fields, f"ReadingType/{number}")
    )


def feed(*meters, kinds=(0,)):
    points = (
        entry(
            "UsagePoint",
            f"<espi:ServiceCategory><espi:kind>{kind}</espi:kind></espi:ServiceCategory>",
            f"UsagePoint/{n}",
        )
        for n, kind in enumerate(kinds, 1)
    )
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f"<feed {spaces}>{''.join([*points, *meters])}</feed>"


def test_green_button_follows_links_to_each_meters_multiplier():
    file = load(feed(meter(1, [250, 500]), meter(2, [3], point=2, powerOfTenMultiplier=3), kinds=(0, 0)))
    assert values(file) == {"1": [1, 2], "2": [12]}
    assert file.series["1"].starts.tolist() == [1704067200, 1704068100]


def test_green_button_energy_sent_back_is_negative_load():
    assert values(load(feed(meter(1, [250], flowDirection=1), meter(2, [500], flowDirection=19)))) == {
        "1": [1],
        "1/reverse": [-2],
    }


def test_green_button_leaves_out_gas_and_daily_sums():
    text = feed(
        meter(1, [250]), meter(2, [9000], seconds=86400), meter(3, [5], point=2, uom=169), kinds=(0, 1)
    )
    assert values(load(text, node="home")) == {"home": [1]}


@pytest.mark.parametrize("seconds", [0, 7200])
def test_green_button_reading_of_an_odd_length_does_not_spoil_the_rest(seconds):
    file = load(feed(meter(1, [250] * 20)).replace(">900<", f">{seconds}<", 1))
    assert (values(file), sum(file.interpretation.skipped.values())) == ({"1": [1] * 19}, 1)


def test_green_button_register_is_differenced():
    assert values(load(feed(meter(1, [1000, 1250, 1750], accumulationBehaviour=3)))) == {"1": [1, 2]}


@pytest.mark.parametrize(
    "text", [feed(meter(1, ["x"])), feed(meter(1, [1]))[:-9], feed(), "<html><p>Log in</p></html>"]
)
def test_xml_that_is_damaged_or_not_green_button_is_refused(text):
    assert refusal(text)


@pytest.mark.parametrize(
    ("suffixes", "kept"),
    [("E1 F1", "E1"), ("N1 E1 B1", "E1 B1"), ("F1 D1", "D1"), ("N1 B1", "N1"), ("E1 E2 F3", "E1 E2 F3")],
)
def test_nem12_streams_of_one_load_are_counted_once(suffixes, kept):
    text = nem12(*(record for suffix in suffixes.split() for record in (stream(suffix), day())))
    assert [name[-2:] for name in load(text).series] == kept.split()


def test_nem12_check_meter_is_read_on_request_or_where_the_master_has_ended():
    text = nem12(stream(), day(), stream("F1"), day(), day("20240102"))
    assert [len(own) for own in load(text).series.values()] == [48, 48]
    assert len(starts(load(text, ignore_node=["NMI0000001/E1"]))) == 96


def test_green_button_net_flow_is_not_counted_beside_the_forward_one():
    forward, net = meter(1, [5, 6], 3600), meter(2, [3, 4], 3600, flowDirection=4)
    assert values(load(feed(net, forward), grid_unit="W")) == {"1": [5, 6]}


@pytest.mark.parametrize(("stored", "sent"), [("N1", "E1"), ("N1", "B1"), ("F1", "E1"), ("E1", "N1")])
def test_nem12_stream_beside_a_stored_twin_is_doubted(stored, sent):
    file = load(nem12(stream(sent), day()), stored=load(nem12(stream(stored), day())))
    assert list(doubts(file)) == ["ignore_node"]


def test_green_button_forward_flow_beside_a_stored_net_one_is_doubted():
    assert list(doubts(load(feed(meter(1, [5, 6])), known={"1/net": 900}))) == ["ignore_node"]
