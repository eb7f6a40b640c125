from datetime import UTC, datetime

import numpy as np
import pytest

from tests.clients import DAY, Grid, table
from tests.commands.running import as_json, refusal, run, saved
from tests.weather import stand_in


def load_at(instants):
    return (100 + 3 * stand_in.temperature(np.array(instants) + 1800)).round(2)


def test_file_and_a_location_give_a_forecast_that_follows_tomorrows_weather():
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 100 * DAY
    file = saved(table({"site": load_at(start.timestamp() + 3600 * np.arange(2395))}, start))
    reply = as_json("forecast", file, "--timezone", "UTC", "--location", "-38.7,-9.1")
    instants = [datetime.fromisoformat(stamp).timestamp() for stamp in reply["timestamps"]]
    assert reply["total"]["value"] == pytest.approx(load_at(instants), rel=0.03)
    assert reply["known_at"] > reply["origin"]
    assert not [warning for warning in reply["warnings"] if "driver" in warning]


@pytest.mark.parametrize("location", ["Lisbon", "38.7", "91,0", "nan,0", "38,7,-9,1"])
def test_location_that_is_no_position_is_refused_before_the_file_is_read(location):
    assert "--location takes" in refusal(
        2, "forecast", "none.csv", "--timezone", "UTC", "--location", location
    )


def test_feed_and_drivers_are_run_from_the_command_line(service):
    name = Grid(service.client).name
    assert "--location LAT,LON" in refusal(1, "weather", name)
    assert "Open-Meteo" in run("weather", name, "--location", "roof=38.7,-9.1").stdout
    assert "--off" in refusal(1, "drivers", "delete", name, "roof/wind")
    run("weather", name, "--off")
    run("drivers", "delete", name, "roof/wind")
    run("drivers", "set", name, "roof/cloud", "--not-known-ahead")
    listed = {driver["name"]: driver["known_ahead"] for driver in as_json("drivers", "list", name)["drivers"]}
    assert listed == {
        "roof/cloud": False,
        "roof/humidity": True,
        "roof/irradiance": True,
        "roof/temperature": True,
    }
    assert "roof/humidity" in run("drivers", "list", name).stdout
