import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from app.services import grids, schedules
from app.services.recurrence import WEEKDAYS, next_firing
from app.timeseries.arrays import DAY


def firings(at, weekdays, after, count):
    now = int(datetime.fromisoformat(after).timestamp())
    for _ in range(count):
        now = next_firing(at, weekdays, "Europe/Berlin", now)
        yield datetime.fromtimestamp(now, UTC).strftime("%m-%d %H:%M")


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("2024-03-30T00:00Z", ["03-30 01:30", "03-31 01:30", "04-01 00:30"]),
        ("2024-10-26T00:00Z", ["10-26 00:30", "10-27 00:30", "10-28 01:30"]),
    ],
)
def test_time_that_the_clocks_skip_or_repeat_fires_once(after, expected):
    assert list(firings("02:30", WEEKDAYS, after, 3)) == expected


def test_only_the_chosen_weekdays_fire():
    assert list(firings("12:00", ["mon"], "2024-01-01T12:00Z", 2)) == ["01-08 11:00", "01-15 11:00"]


def test_missed_firings_catch_up_once_however_many_workers_look(backend):
    grids.put(backend, "g", {"timezone": "UTC"})
    _, schedule = schedules.put(backend, "g", "issue", schedules.Timing("10:00", list(WEEKDAYS)), {})
    assert schedules.fire_due(backend, int(time.time())) == []
    back_at = schedule.next_at + 3 * DAY + 15 * 3600  # 01:00, three firings later
    with ThreadPoolExecutor(6) as pool:
        fired = [
            job for jobs in pool.map(lambda _: schedules.fire_due(backend, back_at), range(6)) for job in jobs
        ]
    assert [job.request["day"] for job in fired] == [datetime.fromtimestamp(back_at, UTC).date().isoformat()]
