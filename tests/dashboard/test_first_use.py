"""Each of these has a service of its own."""

import pytest
from playwright.sync_api import expect

from app import sample
from tests.clients import Grid, ok
from tests.dashboard.screen import Screen
from tests.servers import Server

ADMIN_KEY = "a-long-random-text-for-the-administrator"


def test_from_an_empty_service_and_a_meter_file_to_a_forecast(page, tmp_path):
    with Server(tmp_path) as server:
        screen = Screen(page, server.url)
        page.goto(server.url)
        screen.says("Welcome to Nodalcast")
        screen.fill("Name", "Tāmaki north")
        screen.fill("Time zone", "Auckland")
        screen.fill("Unit", "kW")
        screen.press("Create grid")
        screen.says("Give an IANA name")
        screen.fill("Time zone", "Pacific/Auckland")
        screen.press("Create grid")

        screen.give_file(sample.FILE.read_text())
        screen.says("15 Oct 2007, 00:00 to 30 Oct 2007, 23:00")
        grid = "/v1/grids/Tāmaki north"
        assert ok(server.client.get(grid))["node_count"] == 0
        screen.press("Store 1,152 readings")
        page.route("**/v1/jobs/*", lambda route: route.abort())  # or the bar may come and go unseen
        screen.press("Train a model")
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.unroute_all(behavior="wait")

        expect(screen.chart("Total load").locator("polygon.band")).to_be_visible()
        total = ok(server.client.get(f"{grid}/forecast"))["total"]["value"]
        peak = f"{max(total) / 1000:.1f} MWWed 31 Oct, {total.index(max(total)):02}:00"
        expect(screen.figure("Peak")).to_contain_text(peak)
        rows = screen.download("Long CSV")
        assert [float(row["value"]) for row in rows if row["node"] == "total"] == pytest.approx(total, abs=1)
        assert screen.file_name == "Tāmaki_north-forecast-2007-10-31-kW.csv"
        assert len(screen.download("Wide CSV")) == 24

        server.kill()
        screen.follow("Nodes")
        screen.says("The service does not answer")


def test_key_is_asked_for_and_its_role_decides_what_is_offered(page, tmp_path):
    with Server(tmp_path, admin_key=ADMIN_KEY) as server:
        server.client.headers["Authorization"] = f"Bearer {ADMIN_KEY}"
        Grid(server.client, "mine").fill()
        Grid(server.client, "theirs")
        key = ok(server.client.post("/v1/keys", json={"name": "desk", "role": "read", "grids": ["mine"]}))
        screen = Screen(page, server.url)
        page.goto(server.url)
        for wrong, refusal in (("wrong", "not known"), ("“pasted”", "That is not a key")):
            screen.fill("API key", wrong)
            screen.press("Continue")
            screen.says(refusal)
        screen.fill("API key", key["key"])
        page.keyboard.press("Enter")
        screen.says("To train a model, you need “operate”")
        expect(page.get_by_label("Grid").get_by_role("option")).to_have_text(["mine"])
        assert page.evaluate("localStorage.length") == 0

        page.reload()
        screen.follow("Nodes")
        screen.follow("north")
        assert len(screen.download("Readings CSV")) == 14 * 24

        ok(server.client.delete(f"/v1/keys/{key['id']}"))
        screen.follow("Data quality")
        screen.says("no longer accepted")
        expect(page.locator("body")).not_to_contain_text("mine")
