"""Keep within a provider's limits on calls."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from app.weather.provider import WeatherUnavailable

BACKFILL_SHARE = 0.8  # of each limit; the rest is kept for new forecasts
LONGEST_WAIT = 61  # seconds: a minute's limit is waited out, an hour's is not

Call = tuple[float, float]  # when, and how many calls the provider counts it as


@dataclass(frozen=True)
class Limit:
    calls: int
    seconds: int


class LimitReached(WeatherUnavailable):
    pass


class Ledger(Protocol):
    def since(self, instant: float) -> list[Call]:
        """Oldest first."""

    def add(self, call: Call) -> None: ...


@dataclass
class MemoryLedger:
    calls: list[Call] = field(default_factory=list)

    def since(self, instant: float) -> list[Call]:
        return [call for call in self.calls if call[0] > instant]

    def add(self, call: Call) -> None:
        self.calls.append(call)


@dataclass(frozen=True)
class Pacer:
    ledger: Ledger = field(default_factory=MemoryLedger)
    pause: Callable[[float], None] = time.sleep
    now: Callable[[], float] = time.time

    def spend(self, cost: float, limits: Sequence[Limit], *, urgent: bool) -> None:
        """Waits until the limits allow a request, and records it."""
        share = 1 if urgent else BACKFILL_SHARE
        while wait := max((self._wait(cost, limit, share) for limit in limits), default=0):
            if wait > LONGEST_WAIT:
                raise LimitReached(
                    f"The weather provider's limit on calls is used up for about {wait / 60:.0f} minutes."
                )
            self.pause(wait)
        if limits:
            self.ledger.add((self.now(), cost))

    def _wait(self, cost: float, limit: Limit, share: float) -> float:
        """Seconds until enough earlier calls have left the limit's window."""
        window_start = self.now() - limit.seconds
        calls = self.ledger.since(window_start)
        excess = sum(spent for _, spent in calls) + cost - share * limit.calls
        wait = 0.0
        for made_at, spent in calls:
            if excess <= 0:
                break
            excess, wait = excess - spent, made_at - window_start
        return wait
