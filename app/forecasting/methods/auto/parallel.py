"""Runs typed functions through a `Runner`, which may send them to other threads or workers as plain state."""

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Any, TypeVar, get_type_hints

from app.forecasting.arrays import State
from app.forecasting.contract import Runner
from app.forecasting.state import from_state, to_state

ResultT = TypeVar("ResultT")
Call = tuple[Callable[[Any], ResultT], Any]  # a function in this package, and its one argument, `task`


def run_all(runner: Runner, calls: Iterable[Call[ResultT]]) -> list[ResultT]:
    """The results, in order. `calls` is read only as fast as they are done."""
    result_types = []

    def parts() -> Iterator[State]:
        for function, task in calls:
            result_types.append(get_type_hints(function)["return"])
            module = function.__module__.removeprefix(__package__)
            yield {"module": module, "function": function.__name__, "task": to_state(task)}

    results = runner.map(run_one, parts())
    return [from_state(kind, done["result"]) for kind, done in zip(result_types, results, strict=True)]


def run_one(part: State) -> State:
    function = getattr(import_module(part["module"], __package__), part["function"])
    task = from_state(get_type_hints(function)["task"], part["task"])
    return {"result": to_state(function(task))}
