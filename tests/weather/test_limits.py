import pytest

from app.weather.limits import Limit, LimitReached, MemoryLedger, Pacer

LIMITS = (Limit(100, 60), Limit(400, 3600))


@pytest.fixture
def pacer():
    """On a clock that only its pauses move."""
    pauses = []
    return Pacer(MemoryLedger(), pauses.append, lambda: 1.7e9 + sum(pauses))


def test_backfill_waits_out_the_minute_and_stops_short_of_the_hours_limit(pacer):
    for _ in range(10):
        pacer.spend(30, LIMITS, urgent=False)
    assert [made_at - 1.7e9 for made_at, _ in pacer.ledger.calls] == [
        0,
        0,
        60,
        60,
        120,
        120,
        180,
        180,
        240,
        240,
    ]
    with pytest.raises(LimitReached, match="about 56 minutes"):
        pacer.spend(30, LIMITS, urgent=False)
    pacer.spend(30, LIMITS, urgent=True)
    assert len(pacer.ledger.calls) == 11
