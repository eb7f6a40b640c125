"""Moving through history, what is marked on it, and the heat map."""

import re

import pytest
from playwright.sync_api import expect

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok

HOURS = 14 * 24 + 10  # the readings end on Monday 15 January at 10:00
SPIKE = 5 * 24 + 3


@pytest.fixture(scope="module")
def grid(server_on):
    made = Grid(server_on("sqlite").client, unit="kW")
    loads = {"a": daily_load(15, 2e6), "b": daily_load(15, 4e5, seed=1), "c": daily_load(15, 1e5, seed=2)}
    loads["b"][SPIKE : SPIKE + 3] = [4e12, 5e12, 6e12]
    made.upload({name: values[:HOURS] for name, values in loads.items()})
    rows = [f"{(START + hour * HOUR).isoformat()},{hour % 24 + 0.5}" for hour in range(17 * 24)]
    ok(made.request("POST", "/drivers", content="\n".join(["timestamp,temperature", *rows])))
    table = {"a": {"parent": "east", "capacity": 2e6}, "b": {"parent": "east"}}
    ok(made.request("PATCH", "/nodes", json={"nodes": table}))
    made.train(method="naive-day")
    return made


def reads(chart, text, *keys):
    for key in keys:
        chart.press(key)
    expect(chart.locator(".readout")).to_contain_text(text)


def shows_from(screen, day):
    expect(screen.page.get_by_label("First day shown")).to_have_value(day)


def test_tomorrow_joins_the_readings_and_any_day_is_read_in_megawatts_beside_its_weather(screen, grid):
    ahead = grid.get("/forecast")["total"]["value"]
    screen.open("forecast", grid, period="tomorrow")
    chart = screen.chart("Total load")
    reads(chart, f"15 Jan 2024, 10:00 UTC+00:00Forecast{ahead[0] / 1000:,.0f} MW", "Home", *["PageDown"] * 4)

    screen.fill("First day shown", "2024-01-03")
    expect(chart).to_contain_text("Thu 4 Jan")
    total = sum(grid.values(name)[49] for name in "abc")
    reads(
        chart, f"3 Jan 2024, 01:00 UTC+00:00Actual{total / 1000:,.0f} MWtemperature1.50", "Home", "ArrowRight"
    )
    chart.press(".")
    shows_from(screen, "2024-01-04")
    expect(chart).to_be_focused()
    screen.page.reload()
    shows_from(screen, "2024-01-04")
    screen.press("All")
    shows_from(screen, "2024-01-01")
    screen.press("Reset")
    shows_from(screen, "2024-01-13")


def test_finding_opens_its_chart_and_a_spike_leaves_the_totals_line_whole(screen, grid):
    screen.open("quality", grid)
    screen.follow("Spike of b, on the chart")
    reads(screen.chart("Load"), re.compile("6 Jan 2024, 03:00.*Actual4,000,000,000 MW.*Spike"), "Shift")

    screen.open("forecast", grid, **{"from": "2024-01-06T03:00Z", "to": "2024-01-07T00:00Z"})
    others = grid.values("a")[SPIKE] + grid.values("c")[SPIKE]
    reads(screen.chart("Total load"), f"Without 1 node{others / 1000:,.0f} MW", "Home")


def test_event_is_entered_on_a_groups_chart_by_keyboard_or_pointer(screen, grid):
    screen.open("node", grid, node="east", **{"from": "2024-01-15T12:00Z", "to": "2024-01-16T00:00Z"})
    chart = screen.chart("Load")
    expect(chart).to_contain_text("18:00")
    screen.settled()
    for key in ("Home", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "Enter"):
        chart.press(key)
    screen.press("Override")
    screen.fill("Value (kW)", "1500000")
    screen.press("Save event")
    expect(screen.page.get_by_role("list", name="Events in the chart")).to_contain_text("Overridden")
    [event] = grid.get("/events")["events"]
    assert (event["node"], event["start"][11:16], event["end"][11:16]) == ("east", "13:00", "15:00")
    reads(chart, re.compile("13:00.*Forecast1,500 MW.*Without events.*Overridden"), "Home", "ArrowRight")
    ok(grid.request("DELETE", f"/events/{event['id']}"))

    chart.get_by_text("18:00", exact=True).drag_to(chart.get_by_text("21:00", exact=True), force=True)
    screen.says("Mon 15 Jan, 18:00 to Mon 15 Jan, 21:00")
    screen.press("Zoom to this")
    expect(screen.page).to_have_url(re.compile("from=2024-01-15T16%3A30"))  # no fewer than six steps


def test_heat_map_leads_down_to_the_hours_in_which_a_node_is_over_capacity(screen, grid):
    node = grid.get("/forecast")["nodes"]["a"]
    screen.open("loading", grid)
    expect(screen.rows("loading").get_by_role("link")).to_have_count(2)
    screen.rows("loading").filter(has_text="1 over").get_by_role("link").click()
    first = screen.rows("loading").first
    expect(first.locator(".heat")).to_have_text([f"{value / 2e4:.0f}" for value in node["value"]])
    expect(first.locator(".over")).to_have_count(sum(value > 2e6 for value in node["value"]))
    screen.choose("Show", "Participation factor")
    expect(first.locator(".heat").first).to_have_text(f"{100 * node['share'][0]:.3g}")


def test_backtest_draws_each_methods_forecast_against_the_readings(screen, grid):
    grid.run("/backtests", methods=["naive-day"], start=(START + 12 * DAY).date().isoformat())
    before, read = grid.values("a")[11 * 24 :: 24][:2]
    screen.open("backtests", grid)
    screen.choose("Series", "a")
    figures = f"Actual{read / 1000:,.0f} MWnaive-day{before / 1000:,.0f} MW"
    reads(screen.chart("Forecast against actual"), figures, "Home")
