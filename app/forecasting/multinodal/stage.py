"""A stretch of a longer job's progress."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from app.forecasting.arrays import State
from app.forecasting.contract import Runner


@dataclass(frozen=True)
class Stage(Runner):
    runner: Runner
    start: float
    end: float

    def progress(self, fraction: float) -> None:
        self.runner.progress(self.start + fraction * (self.end - self.start))

    def map(self, task: Callable[[State], State], parts: Iterable[State]) -> list[State]:
        return self.runner.map(task, parts)
