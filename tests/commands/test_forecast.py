import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app import sample
from tests.clients import DAY, START, Grid, daily_load, table
from tests.commands.running import as_json, as_rows, refusal, run, saved
from tests.servers import NODALCAST, environment

QUICK = ("--timezone", "UTC", "--method", "naive-day")


def test_file_gives_the_services_numbers_with_weather_and_a_metered_total(service):
    loads = {
        "south": daily_load(15, 50, seed=1),
        "north": daily_load(15),
        "total": daily_load(15, 170, seed=2),
    }
    weather = {"temperature": daily_load(16, 12, seed=3)}
    grid = Grid(service.client, holidays="NZ")
    grid.upload(loads)
    grid.upload(weather, route="/drivers")
    grid.train()
    options = ("--timezone", "UTC", "--holidays", "NZ", "--weather", saved(table(weather)))
    local, served = as_json("forecast", saved(table(loads)), *options), as_json("forecast", grid.name)
    assert served == grid.get("/forecast")
    assert local["timestamps"] == served["timestamps"]
    assert local["nodes"].keys() == served["nodes"].keys() == {"north", "south", "remainder"}
    for name, node in served["nodes"].items():
        assert local["nodes"][name]["value"] == pytest.approx(node["value"])
        assert local["nodes"][name]["quantiles"]["0.9"] == pytest.approx(node["quantiles"]["0.9"])


def test_file_forecast_leaves_nothing_behind_and_ignores_the_settings(tmp_path):
    shell = environment(database_url="nonsense", keep_models="many") | dict.fromkeys(
        ("TMPDIR", "HOME"), str(tmp_path)
    )
    command = [NODALCAST, "forecast", sample.FILE, "--timezone", "Pacific/Auckland", "--csv"]
    output = subprocess.run(command, env=shell, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert output.stdout.splitlines()[1].startswith("2007-10-31T00:00:00+13:00,total,")
    assert "The readings end on 2007-10-30" in output.stderr
    assert list(tmp_path.iterdir()) == []


def test_fresh_file_gives_the_real_tomorrow_despite_a_stray_reading_in_the_future():
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    text = table({"north": daily_load(10)}, today - 11 * DAY) + f"\n{(today + 400 * DAY).isoformat()},90"
    reply = as_json("forecast", saved(text), *QUICK)
    tomorrows = {(today + DAY).date(), (datetime.now(UTC) + DAY).date()}  # midnight may just have passed
    assert datetime.fromisoformat(reply["timestamps"][0]).date() in tomorrows
    assert len(reply["timestamps"]) == 24
    assert any("dated in the future" in warning for warning in reply["warnings"])


def test_past_day_of_a_file_is_forecast_without_its_readings():
    load = daily_load(14)
    spoiled = np.concatenate([load[: 10 * 24], 3 * load[10 * 24 :]])
    first, second = (
        as_json("forecast", saved(table({"north": values})), "--timezone", "UTC", "--day", "2024-01-11")
        for values in (load, spoiled)
    )
    assert first["total"] == second["total"]


def test_table_stays_short_with_many_nodes_and_five_minute_steps():
    loads = {f"feeder {size}": daily_load(4, size, per_day=288) for size in range(1, 31)}
    result = run("forecast", saved(table(loads, step=timedelta(minutes=5))), *QUICK)
    assert len(result.stdout.splitlines()) < 50
    assert "all 288" in result.stdout
    assert "feeder 30 " in result.stdout
    assert "feeder 2 " not in result.stdout
    assert "rough guess" in result.stderr


def test_repeated_autumn_hour_is_told_apart_in_the_table():
    file = saved(table({"north": daily_load(8)[:-2]}, datetime(2024, 10, 19, tzinfo=UTC)))
    shown = run("forecast", file, "--timezone", "Europe/Berlin", "--method", "naive-day").stdout
    assert "02:00 +02:00" in shown
    assert "02:00 +01:00" in shown


@pytest.mark.parametrize("name", ["[bold]x[/bold] :zap:", "a/b?c#d%2F", "...", "=1+1"])
def test_node_of_any_name_can_be_picked_and_is_shown_as_text(service, name):
    grid = Grid(service.client)
    grid.upload({"value": daily_load(8)}, node=name)
    grid.upload({"other": daily_load(8, 5)})
    grid.train(method="naive-day")
    assert name in run("forecast", grid.name).stdout
    assert list(as_json("forecast", grid.name, "--node", name)["nodes"]) == [name]
    cells = {row["node"] for row in as_rows("forecast", grid.name, "--node", name)}
    assert cells == {"total", "'=1+1" if name == "=1+1" else name}


def test_node_picks_one_of_a_files_series_or_names_its_only_one():
    both = saved(table({"north": daily_load(8), "south": daily_load(8, 5)}))
    assert list(as_json("forecast", both, *QUICK, "--node", "south")["nodes"]) == ["south"]
    assert "It has north, south" in refusal(1, "forecast", both, *QUICK, "--node", "west")
    one = saved(table({"value": daily_load(8)}, START))
    assert list(as_json("forecast", one, *QUICK, "--node", "site")["nodes"]) == ["site"]


def test_short_file_is_told_so():
    file = saved(table({"north": daily_load(3)[:71]}))
    assert "too short: it has 71 hours" in refusal(1, "forecast", file, *QUICK)


def test_untrained_or_unknown_grid_is_told_the_command_to_run(service):
    grid = Grid(service.client).fill(4)
    assert f"nodalcast train {grid.name}" in refusal(1, "forecast", grid.name)
    assert "nodalcast grids" in refusal(1, "forecast", "nowhere")


@pytest.mark.parametrize(
    ("code", "arguments", "words"),
    [
        (2, [sample.FILE], "--timezone"),
        (2, ["grid", "--holidays", "NZ"], "--holidays is for a file"),
        (2, ["grid", "--json", "--csv"], "not both"),
        (2, [sample.FILE, *QUICK, "--quantiles", "2"], "--quantiles"),
        (2, [sample.FILE, *QUICK, "--day", "soon"], "--day"),
        (2, [sample.FILE, *QUICK, "--weather", "missing.csv"], "missing.csv"),
        (1, [sample.FILE, *QUICK, "--day", "today", "--horizon", "PT2H"], "not both"),
        (1, [sample.FILE, *QUICK, "--origin", "2001-01-01"], "too short"),
        (1, [sample.FILE, "--timezone", "UTC", "--method", "magic"], "magic"),
    ],
)
def test_mistake_is_one_line(code, arguments, words):
    assert words in refusal(code, "forecast", *arguments)


def test_file_forecast_caps_the_threads_of_libraries_before_they_load():
    script = (
        "import sys, app.cli\n"
        "app.cli.cli(sys.argv[1:], standalone_mode=False)\n"
        "import scipy.linalg, threadpoolctl\n"
        "print({library['num_threads'] for library in threadpoolctl.threadpool_info()})"
    )
    command = [sys.executable, "-c", script, "forecast", saved(table({"north": daily_load(8)})), *QUICK]
    assert subprocess.check_output(command, env=environment(), text=True).splitlines()[-1] == "{1}"
