from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok


def trained(server, columns, start=START, step=HOUR, method="naive-day", **settings):
    grid = Grid(server.client, **settings)
    grid.upload(columns, start, step)
    grid.train(method=method)
    return grid


@pytest.fixture
def flat(sqlite_server):
    return trained(sqlite_server, {"north": daily_load(14, 1000), "south": daily_load(14, 5000, seed=1)})


def test_keyboard_reads_both_of_the_repeated_hours_on_the_grids_clock(screen, sqlite_server):
    start = datetime(2024, 10, 12, 23, tzinfo=UTC)  # two weeks before the clocks go back
    grid = trained(sqlite_server, {"north": daily_load(14, 5000)}, start, timezone="Europe/London")
    total = grid.get("/forecast", day="2024-10-27")["total"]["value"]
    screen.open("forecast", grid, period="today")
    expect(screen.figure("Energy")).to_contain_text(f"{sum(total) / 1000:.1f} GWhOver 25 hours")
    chart = screen.chart("Total load")
    expect(chart).to_contain_text("Time in Europe/London")
    places = {}
    for label, place in chart.locator("text").evaluate_all(
        "all => all.map(t => [t.textContent, t.getAttribute('x')])"
    ):
        places.setdefault(label, []).append(float(place))
    saturday, sunday = places["Sat 26 Oct"][0], places["Sun 27 Oct"][0]
    assert 24 * (places["12:00"][-1] - sunday) / (sunday - saturday) == pytest.approx(13)

    for key in ("End", "PageUp", "PageUp", "ArrowRight"):
        chart.press(key)
    expect(chart).to_contain_text(f"Sun 27 Oct 2024, 01:00 UTC+01:00Forecast{total[1]:,.0f} MW")
    chart.press("ArrowRight")
    expect(chart).to_contain_text(f"Sun 27 Oct 2024, 01:00 UTC+00:00Forecast{total[2]:,.0f} MW")


def test_issued_forecast_stays_beside_the_readings_that_arrive_by_themselves(screen, flat):
    screen.page.clock.install()
    screen.open("forecast", flat)
    issued = flat.get("/forecast")["total"]["value"][0]
    expect(screen.figure("Last reading")).to_contain_text("No new data for")
    screen.press("Issue forecast")
    screen.press("Issue")
    screen.says("Last issued on")
    screen.settled()

    flat.upload({"north": [1111], "south": [5000]}, START + 14 * DAY)
    ok(flat.request("POST", "/issued-forecasts"))  # from the next hour on
    screen.page.clock.fast_forward(20_000)
    expect(screen.figure("Last reading")).to_contain_text("6,111 MW15 Jan 2024, 00:00")
    chart = screen.chart("Total load")
    for key in ("End", "PageUp", "PageUp"):
        chart.press(key)
    expect(chart).to_contain_text(f"Actual6,111 MWLast issued{issued:,.0f} MW")

    screen.follow("Live accuracy")
    expect(screen.figure("Error of the total")).to_contain_text(f"{100 * abs(issued / 6111 - 1):.2f}%")
    expect(screen.rows("issued forecasts")).to_have_count(2)
    latest = flat.get("/issued-forecasts/latest")["id"]
    screen.press(f"Withdraw issue {latest[:8]}")
    screen.fill("Reason", "Made in haste")
    screen.confirm("Withdraw")
    expect(screen.rows("issued forecasts").first).to_contain_text("Made in haste")
    assert flat.get("/issued-forecasts/latest")["id"] != latest


def test_node_is_flagged_when_its_upper_quantile_alone_passes_its_capacity(screen, flat):
    nodes = flat.get("/forecast")["nodes"]
    upper = {name: max(node["quantiles"]["0.9"]) for name, node in nodes.items()}
    ok(flat.request("PATCH", "/nodes/south", json={"capacity": upper["south"] + 1}))
    screen.open("node", flat, node="north")
    screen.fill("Capacity (MW)", str((max(nodes["north"]["value"]) + upper["north"]) / 2))
    screen.press("Save")
    screen.says(f"and reaches {upper['north']:,.0f} MW")
    screen.follow("Forecast")
    screen.says("Overload possible: north")
    screen.follow("Nodes")
    expect(screen.rows("nodes").filter(has_text="Over capacity").get_by_role("link")).to_have_text(["north"])


def test_explanation_gives_the_parts_at_the_peak(screen, flat):
    parts = flat.get("/explanation")["total"]
    peak = int(np.argmax(parts["calendar"]))
    screen.open("forecast", flat)
    level, calendar = parts["recent_level"][peak], parts["calendar"][peak]
    figures = [f"{level:,.0f} MW", f"{calendar:+,.0f} MW", "0 MW", f"{level + calendar:,.0f} MW"]
    expect(screen.page.locator(".terms dd")).to_have_text(figures)


def test_gap_breaks_the_line_and_an_overflow_does_not_flatten_it(screen, flat):
    flat.upload({"north": [4e9, 5e9, 6e9]}, START + 13 * DAY)
    gap = {"start": (START + 13.5 * DAY).isoformat(), "end": (START + 13.75 * DAY).isoformat()}
    ok(flat.request("DELETE", "/nodes/north/readings", params=gap))
    screen.open("node", flat, node="north")
    screen.says("3 readings off the scale")
    expect(screen.chart("Load").locator(".actual polyline")).to_have_count(3)
    screen.chart("Load").locator("path.limit").first.hover(force=True)  # the cursor then covers it
    expect(screen.chart("Load")).to_contain_text("Actual4,000,000,000 MW")
    screen.follow("Forecast")
    total = screen.chart("Total load")
    for key in ("End", "PageUp", "PageUp", "PageUp", "ArrowRight"):
        total.press(key)
    expect(total).to_contain_text(f"12:00 UTC+00:00Without 1 node{flat.values('south')[-12]:,.0f} MW")
    screen.follow("Data quality")
    expect(screen.rows("findings").locator(".badge")).to_have_text(["Gap", "Spike"])


def test_only_warnings_about_other_nodes_are_folded(screen, flat):
    others, kept = [f"south: Fault {number}." for number in range(5)], ["north: Stuck.", "wind: Stops early."]
    reply = flat.get("/nodes/north/forecast") | {"warnings": others + kept}
    screen.page.route("**/nodes/north/forecast", lambda route: route.fulfill(json=reply))
    screen.open("node", flat, node="north")
    shown = screen.page.locator(".notice li:visible")
    expect(shown).to_have_text(others[:2] + kept)
    screen.main.get_by_text("3 more warnings").click()
    expect(shown).to_have_count(7)


def test_refusal_stays_until_the_view_is_left(screen, flat):
    screen.page.clock.install()
    screen.open("forecast", flat)
    screen.settled()
    busy = {"status": 503, "json": {"detail": "The database is busy."}}
    screen.page.route("**/issued-forecasts?*", lambda route: route.fulfill(**busy))
    screen.press("Issue forecast")
    screen.says("The database is busy")
    screen.page.clock.fast_forward("01:00")
    screen.says("The database is busy")
    screen.follow("Models")
    expect(screen.page.locator("body")).not_to_contain_text("The database is busy")


def test_one_grids_figures_never_show_under_another_grids_name(screen, flat, sqlite_server):
    other = trained(sqlite_server, {"only": daily_load(14, 3)}, unit="kW")
    screen.open("forecast", flat)
    expect(screen.figure("Peak")).to_contain_text("MW")
    held = []
    screen.page.route(f"**/{other.name}/nodes/total/forecast", lambda route: held.append(route))
    with screen.page.expect_request(f"**/{other.name}/nodes/total/forecast"):
        screen.choose("Grid", other.name)
    expect(screen.main).to_contain_text(other.name)
    assert "MW" not in screen.main.inner_text()

    screen.choose("Grid", flat.name)
    expect(screen.figure("Peak")).to_contain_text("MW")
    held[0].continue_()
    screen.settled()
    assert "kW" not in screen.main.inner_text()


def test_figures_are_marked_as_old_while_the_service_is_out_of_reach(screen, flat):
    screen.page.clock.install()
    screen.open("forecast", flat)
    screen.settled()
    screen.page.context.set_offline(True)
    screen.page.clock.fast_forward("05:00")
    screen.says("What you see is 5 minutes old")
    expect(screen.main).to_have_class("stale")
    screen.page.context.set_offline(False)
    screen.page.clock.fast_forward(20_000)
    expect(screen.main).not_to_have_class("stale")


def test_price_grid_shows_one_price_at_a_time_and_no_total(screen, sqlite_server):
    prices = {"north": np.linspace(100, 129, 30), "total": np.linspace(200, 229, 30)}
    settings = {"quantity": "price", "resolution": "P1W", "unit": "BRL/MWh"}
    grid = trained(sqlite_server, prices, step=7 * DAY, method="naive-last", **settings)
    screen.open("forecast", grid)
    expect(screen.figure("Forecast")).to_contain_text("129.0 BRL/MWh29 Jul 2024")
    screen.choose("Price", "total")
    screen.choose("Period", "Next 4 weeks")
    expect(screen.figure("Highest")).to_contain_text("229.0 BRL/MWh")
    screen.follow("Nodes")
    expect(screen.rows("nodes")).to_have_count(2)
    screen.settled()
    text = screen.page.locator("body").inner_text().lower()
    assert [word for word in ("share", "load studies") if word in text] == []
