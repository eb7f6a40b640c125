from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.timeseries.clock import RESOLUTIONS, Clock

ZONES = ["America/Sao_Paulo", "Europe/London", "Asia/Kathmandu", "Australia/Adelaide", "Africa/Casablanca"]
INSTANTS = np.random.default_rng(1).integers(1_480_000_000, 1_600_000_000, 400)


@pytest.mark.parametrize("zone", ZONES)
def test_stamps_agree_with_the_standard_library(zone):
    expected = [datetime.fromtimestamp(instant, ZoneInfo(zone)).isoformat() for instant in INSTANTS.tolist()]
    assert Clock(zone, 3600).isos(INSTANTS) == expected


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("step", RESOLUTIONS.values())
def test_every_instant_lies_in_its_slot(zone, step):
    clock = Clock(zone, step)
    slots = clock.slots(INSTANTS)
    assert ((clock.starts(slots) <= INSTANTS) & (clock.starts(slots + 1) > INSTANTS)).all()


def test_hours_start_on_the_local_hour():
    clock = Clock("Asia/Kathmandu", 3600)
    assert (
        clock.iso(clock.floor(int(datetime(2024, 1, 1, tzinfo=UTC).timestamp())))
        == "2024-01-01T05:00:00+05:45"
    )
