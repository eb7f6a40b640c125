import uuid
from datetime import timedelta

import pytest

from app import sample
from app.commands.options import Reading
from app.meterfiles import ReadOptions
from tests.clients import Grid, ok, table
from tests.commands.running import as_json, refusal, run, saved

AMBIGUOUS = "time,north\n01/06/2024 00:00,1\n01/06/2024 01:00,2\n01/06/2024 02:00,3\n"


@pytest.fixture
def name():
    return f"new {uuid.uuid4().hex[:8]}"


def test_every_option_of_the_reader_is_a_flag():
    everything = Reading(**dict.fromkeys(Reading.__annotations__, "set"))
    assert everything.query().keys() == ReadOptions.model_fields.keys()


def test_new_grid_takes_its_step_and_unit_from_the_file(service, name):
    file = saved(table({"north (kWh)": [1, 2, 4]}, step=timedelta(minutes=15)))
    result = run("upload", name, file, "--timezone", "Europe/Berlin", "--holidays", "DE", "--node", "north")
    assert "Europe/Berlin, PT15M, kW, holidays of DE" in result.stderr
    assert "names no unit" not in result.stderr
    assert "Stored 3 values" in result.stdout
    readings = ok(service.client.get(f"/v1/grids/{name}/nodes/north/readings"))["readings"]
    assert [reading["value"] for reading in readings] == [4, 8, 16]


@pytest.mark.parametrize(("header", "warned"), [("north", True), ("north (MW)", False)])
def test_unit_that_had_to_be_assumed_is_a_warning(service, name, header, warned):
    result = run("upload", name, saved(table({header: [1, 2, 4]})), "--timezone", "UTC", "--dry-run")
    assert ("names no unit" in result.stderr) == warned


def test_dry_run_for_a_new_grid_creates_nothing_and_answers_as_the_service_would(service, name):
    command = ("upload", name, sample.FILE, "--timezone", "Pacific/Auckland", "--unit", "kW")
    local = as_json(*command, "--dry-run")
    assert service.client.get(f"/v1/grids/{name}").status_code == 404
    assert as_json(*command)["changed"] == 1152
    assert as_json(*command, "--dry-run") == local
    assert as_json(*command)["changed"] == 0


def test_refused_file_names_the_flag_that_settles_it_and_leaves_no_grid(service, name):
    command = ("upload", name, saved(AMBIGUOUS), "--timezone", "UTC")
    assert "--day-first or --month-first" in refusal(1, *command)
    assert service.client.get(f"/v1/grids/{name}").status_code == 404
    assert as_json(*command, "--month-first")["first"] == "2024-01-06T00:00:00+00:00"


def test_bad_grid_name_is_told_the_rule(service):
    assert "letters, digits" in refusal(1, "upload", "a/b", sample.FILE, "--timezone", "UTC")


def test_existing_grid_is_never_changed_in_passing(service):
    grid, file = Grid(service.client), saved(AMBIGUOUS)
    assert "--file-timezone" in refusal(1, "upload", grid.name, file, "--timezone", "Asia/Tokyo")
    assert "has resolution PT1H" in refusal(1, "upload", grid.name, file, "--resolution", "PT5M")
    receipt = as_json("upload", grid.name, file, "--file-timezone", "Asia/Tokyo", "--day-first")
    assert receipt["first"] == "2024-05-31T15:00:00+00:00"


def test_drivers_come_from_standard_input_with_their_options(service):
    grid = Grid(service.client)
    options = ("--drivers", "--past-only", "--issued-at", "2024-01-02T00:00:00+00:00")
    run("upload", grid.name, "-", *options, stdin=table({"storage": [1, 2, 3]}))
    [driver] = grid.get("/drivers")["drivers"]
    assert (driver["name"], driver["known_ahead"]) == ("storage", False)
    assert driver["latest_issue"] == "2024-01-02T00:00:00+00:00"


def test_weekly_prices_make_a_grid_that_forecasts_each_node(service, name):
    prices = table({"south": [100 + week % 3 for week in range(30)], "north": [70] * 30}, step=timedelta(7))
    created = run("upload", name, saved(prices), "--timezone", "UTC", "--quantity", "price")
    assert "P1W" in created.stderr
    run("train", name, "--method", "naive-last")
    assert ["north", "2024-07-29", "00:00", "70.00"] in [
        line.split()[:4] for line in run("forecast", name).stdout.splitlines()
    ]


@pytest.mark.parametrize(
    ("code", "arguments", "words"),
    [
        (2, ["missing.csv"], "missing.csv: No such file"),
        (2, ["."], "Is a directory"),
        (2, [sample.FILE, "--past-only"], "Add --drivers"),
        (1, [sample.FILE], "Add --timezone"),
        (1, [sample.FILE, "--timezone", "Mars/Olympus"], "IANA"),
        (1, [sample.FILE, "--timezone", "UTC", "--resolution", "hourly"], "PT1H"),
        (1, [sample.FILE, "--timezone", "UTC", "--drivers"], "readings first"),
    ],
)
def test_mistake_is_one_line(service, name, code, arguments, words):
    assert words in refusal(code, "upload", name, *arguments)
