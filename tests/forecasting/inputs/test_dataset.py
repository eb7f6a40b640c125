import numpy as np

from app.forecasting.arrays import HOUR
from app.forecasting.inputs.dataset import ALWAYS_KNOWN, Dataset, Driver
from app.forecasting.inputs.events import Event, EventIssue
from app.timeseries.calendar import Calendar
from app.timeseries.clock import Clock
from app.timeseries.readings import Readings

CALENDAR = Calendar(Clock("UTC", HOUR))
NAN = np.nan


def readings(first_hour, values, hours=1):
    seconds = int(hours * HOUR)
    starts = int(first_hour * HOUR) + seconds * np.arange(len(values))
    return Readings(starts, np.full(len(values), seconds), np.array(values, float))


def driver_at(hour, versions, known_ahead=True):
    dataset = Dataset(
        CALENDAR, "load", {"a": readings(0, [1] * 6)}, drivers={"t": Driver(known_ahead, versions)}
    )
    return dataset.cut(hour * HOUR, ahead=6 - hour).drivers[0]


def test_a_cut_holds_the_window_before_the_origin():
    nodes = {
        "hourly": readings(0, [1, 2, 3, 4, 5]),
        "fine": readings(1.5, [2, 4, 8], 0.5),
        "later": readings(4, [9]),
    }
    snapshot = Dataset(CALENDAR, "load", nodes).cut(4 * HOUR + 60, ahead=2, past=3)
    np.testing.assert_array_equal(snapshot.times, HOUR * np.arange(1, 6))
    np.testing.assert_array_equal(snapshot.load, [[2, 3, 4], [2, 6, NAN]])
    assert (snapshot.nodes, snapshot.silent) == (("hourly", "fine"), {"later"})


def test_a_reading_that_runs_past_the_origin_is_left_out_and_one_into_the_window_is_not():
    snapshot = Dataset(CALENDAR, "load", {"a": readings(0, [1, 2, 3], 2)}).cut(5 * HOUR, past=4)
    np.testing.assert_array_equal(snapshot.load, [[1, 2, 2, NAN]])


def test_each_origin_gets_the_latest_driver_values_issued_by_then():
    versions = [
        (ALWAYS_KNOWN, readings(0, [1, 1], 3)),
        (2 * HOUR, readings(2, [2, 2, 2])),
        (3 * HOUR, readings(4, [4], 0.5)),
    ]
    np.testing.assert_array_equal(driver_at(1, versions), [1, 1, 1, 1, 1, 1])
    np.testing.assert_array_equal(driver_at(2, versions), [1, 1, 2, 2, 2, 1])
    np.testing.assert_array_equal(driver_at(3, versions), [1, 1, 2, 2, 3, 1])
    assert np.isnan(driver_at(1, versions[1:2])).all()
    assert np.isnan(driver_at(1, [])).all()


def test_a_driver_known_only_afterwards_stops_at_the_origin():
    versions = [(ALWAYS_KNOWN, readings(0, [1] * 6)), (HOUR, readings(0, [2, 2], 2))]
    np.testing.assert_array_equal(driver_at(3, versions, known_ahead=False), [2, 2, 1, NAN, NAN, NAN])
    np.testing.assert_array_equal(driver_at(3, versions[:1], known_ahead=False), [1, 1, 1, NAN, NAN, NAN])


def test_loads_that_come_one_at_a_time_get_their_corrections():
    whole, correction = readings(0, [1, 20, 30, 4]), Event("c", "correct", "a", HOUR, 3 * HOUR, factor=0.1)
    outline = Dataset(CALENDAR, "load", {"a": whole[:1]}, events=[EventIssue(0, correction)])
    assert outline.cut_as_read([("a", whole)], 4 * HOUR, 4 * HOUR).load.tolist() == [[1, 2, 3, 4]]
