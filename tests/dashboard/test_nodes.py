import csv
import io

from playwright.sync_api import expect

from tests.clients import DAY, HOUR, START, Grid, daily_load, ok

MARKUP = '<img src=x onerror="alert(1)">'
FORMULA = "=1+1"
AWKWARD = [MARKUP, FORMULA, "A/B?c=d&e#f %2F+", "__proto__", "constructor", "São João", "W" * 200]
VIEWS = [
    "Forecast",
    "Loading",
    "Attention",
    "Live accuracy",
    "Data quality",
    "Load studies",
    "Models",
    "Backtests",
    "Settings",
    "Upload",
]


def test_any_name_is_text_in_every_view_and_fits_a_narrow_screen(screen, sqlite_server):
    text = io.StringIO()
    rows = [
        [(START + hour * HOUR).isoformat(), name, value]
        for rank, name in enumerate(AWKWARD)
        for hour, value in enumerate(daily_load(14, 1000 * (rank + 1), seed=rank))
        if not 300 <= hour < 310
    ]
    csv.writer(text).writerows([["timestamp", "node", "value"], *rows])
    grid = Grid(sqlite_server.client)
    screen.page.set_viewport_size({"width": 360, "height": 700})
    screen.open("upload", grid)
    screen.give_file(text.getvalue(), name=f"{MARKUP}.csv")
    expect(screen.page.locator(".chip").get_by_text(MARKUP).first).to_be_visible()
    assert screen.overflow() == 0
    screen.press(f"Store {7 * 326:,} readings")
    screen.says("Stored")
    grid.train(method="naive-day")
    grid.run("/backtests", methods=["naive-day"])
    forecast = grid.get("/forecast")["nodes"]

    for name in AWKWARD:
        screen.page.get_by_role("navigation").get_by_text("Nodes").click()
        screen.follow(name)
        expect(screen.page.get_by_role("heading", level=1)).to_have_text(name)
        expect(screen.figure("Peak")).to_contain_text(f"{max(forecast[name]['value']):,.0f} MW")
    for view in [*VIEWS, "Nodes"]:
        assert screen.overflow() == 0
        screen.follow(view)
        expect(screen.page.locator("[aria-current=page]")).to_have_text(view)
        screen.settled()
        assert screen.main.locator("img, [role=alert]").count() == 0
    saved = {row["Node"] for row in screen.download("Download table")}
    assert saved == {*AWKWARD, f"'{FORMULA}"} - {FORMULA}


def test_thousand_nodes_are_searched_and_sorted_but_drawn_a_page_at_a_time(screen, sqlite_server):
    columns = {f"feeder {number}": list(daily_load(5, 100 * 1.005**number)) for number in range(1000)}
    columns["feeder 17"][50:60] = [None] * 10
    grid = Grid(sqlite_server.client)
    grid.upload(columns)
    grid.train(method="naive-day")
    ok(grid.request("POST", "/issued-forecasts"))
    grid.upload({"feeder 400": daily_load(1, 500), "feeder 0": daily_load(1)}, START + 5 * DAY)
    screen.open("nodes", grid)
    screen.settled()
    names = screen.rows("nodes").get_by_role("link")
    expect(names).to_have_count(25)
    expect(names.first).to_have_text("feeder 999")
    screen.press("Next")
    expect(names.first).to_have_text("feeder 974")
    screen.press("Error")
    expect(names.first).to_have_text("feeder 400")
    screen.press("Data problems")
    expect(names.first).to_have_text("feeder 17")
    screen.press("Node")
    screen.fill("Search nodes", "DER 9")
    screen.press("Next")
    expect(names.first).to_have_text("feeder 914")
    screen.follow("Settings")
    screen.page.go_back()
    expect(names.first).to_have_text("feeder 914")
    screen.fill("Search nodes", "DER 99")
    expect(names).to_have_text(["feeder 99", *(f"feeder {number}" for number in range(990, 1000))])
    expect(screen.page.locator(".legend li")).to_have_count(8)

    ok(grid.request("DELETE", "/nodes/feeder 99"))
    screen.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(names).to_have_count(10)
    expect(screen.page.get_by_label("Search nodes")).to_be_focused()
