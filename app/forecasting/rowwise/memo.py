"""Runs a function over the rows of some tables, and remembers each row's result from forecast to forecast."""

import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial, reduce
from itertools import count
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from app.forecasting.arrays import Ints, blocks
from app.forecasting.rowwise.arguments import Draft, Only, Table, parts_of, rows_from, width_of
from app.forecasting.rowwise.digests import (
    Digests,
    columns_shown,
    combined,
    digest_of,
    digest_of_table,
    digests_of_list,
    digests_of_rows,
)

ResultT = TypeVar("ResultT")

# So few rows are worked out all together or not at all. It costs no more, and rounds alike in every process.
FEW_ROWS = 64
_CELLS = 200_000  # worked on at once: they fit the processor's cache
_USUAL_WIDTH = 1000  # of a row that is an object
_MOST_PURPOSES = 4


def by_row(function: Callable[..., ResultT], /, *tables: Any, **shared: Any) -> ResultT:
    """`function(*tables, **shared)`, for a function whose rows do not depend on each other.

    It reads nothing but its arguments, and may change its `tables`, which are copies. It gives an array, or a
    dataclass of arrays, with a row for each of theirs. The result cannot be written to: see `Draft`.
    """
    work = _Work(partial(function, **shared), tables)
    if (run := _RUN.get()) is None or not work.count:
        result: ResultT = _each_table(work.done(np.arange(work.count), None), _read_only)
    else:
        result = run.result_of((function, digest_of(shared)), work)
    return result


@contextmanager
def on_threads(count: int) -> Iterator[None]:
    """Within it, `by_row` works on several blocks at once. The blocks, and so the results, are the same."""
    with ThreadPoolExecutor(count) as pool:
        token = _POOL.set(pool if count > 1 else None)
        try:
            yield
        finally:
            _POOL.reset(token)


def finished(draft: Draft) -> Table:
    if not draft.rewritten and np.array_equal(draft.sources, np.arange(len(draft.base))):
        return draft.base
    return by_row(np.asarray, draft)


class Memo:
    """What `by_row` has worked out for one grid. It serves one thread at a time."""

    def __init__(self) -> None:
        self._by_purpose: dict[Hashable, dict[Hashable, _Kept]] = {}  # the latest last

    @contextmanager
    def remembering(self, purpose: Hashable, max_bytes: int) -> Iterator[None]:
        """Afterwards it holds what was used this time, and the last time for a few other purposes.

        Results are brought up to date in place, so none of them may be read after the block.
        """
        run = _Run(self._all_kept())
        token = _RUN.set(run)
        try:
            yield
        finally:
            _RUN.reset(token)
            earlier = self._by_purpose.pop(purpose, {})
            self._by_purpose[purpose] = run.used or earlier
            self._shrink(max_bytes)

    @property
    def nbytes(self) -> int:
        return sum(kept.nbytes for kept in self._all_kept().values())

    def _all_kept(self) -> "dict[Hashable, _Kept]":
        return {name: kept for used in self._by_purpose.values() for name, kept in used.items()}

    def _shrink(self, max_bytes: int) -> None:
        """The oldest purposes go first, and then the steps that save the least time for their memory."""
        *others, newest = self._by_purpose
        while others and (len(others) >= _MOST_PURPOSES or self.nbytes > max_bytes):
            del self._by_purpose[others.pop(0)]
        steps = self._by_purpose[newest]
        while steps and self.nbytes > max_bytes:
            del steps[min(steps, key=lambda name: steps[name].seconds / (steps[name].nbytes + 1))]


@dataclass(frozen=True)
class _Work:
    function: Callable[..., Any]
    tables: tuple[Any, ...]

    @property
    def count(self) -> int:
        return len(next(parts_of(self.tables[0])))

    def done(self, rows: Ints, result: Any) -> Any:
        """Writes some rows into the result, which is made if there is none yet."""
        width = max(width_of(part) for table in self.tables for part in parts_of(table)) or _USUAL_WIDTH
        making_room = threading.Lock()

        def work_on(block: slice) -> None:
            nonlocal result
            found = self.function(*(rows_from(table, rows[block]) for table in self.tables))
            with making_room:
                if result is None:
                    result = _each_table(found, self._room_for)
            for whole, part in zip(parts_of(result), parts_of(found), strict=True):
                whole[rows[block]] = part

        pieces, pool = blocks(len(rows), _CELLS // width) or [slice(0)], _POOL.get()
        list(pool.map(work_on, pieces) if pool and len(pieces) > 1 else map(work_on, pieces))
        return result

    def _room_for(self, part: Table) -> Table:
        return np.empty((self.count, *part.shape[1:]), part.dtype)


class _Kept:
    """A function's result, and for each of its rows the digest of what it was worked out from."""

    def __init__(self, digests: Digests | None = None) -> None:
        self.digests = np.zeros(0, np.uint64) if digests is None else digests
        self.result: Any = None
        self.seconds = 0.0  # that all of its rows took

    @property
    def nbytes(self) -> int:
        return self.digests.nbytes + sum(part.nbytes for part in parts_of(self.result) if part is not None)

    def update(self, digests: Digests, work: _Work) -> None:
        earlier, result = self.digests, self.result
        self.digests, self.result = digests[:0], None  # in case the work fails halfway
        unknown = np.arange(len(digests))
        if result is None or len(digests) <= FEW_ROWS:
            result = None
        elif len(digests) == len(earlier):
            unknown = np.flatnonzero(digests != earlier)
        else:  # nodes have come or gone
            order = np.argsort(earlier)
            places = order[np.searchsorted(earlier, digests, sorter=order) % len(order)]
            result = _each_table(result, lambda table: table.take(places, axis=0))
            unknown = np.flatnonzero(digests != earlier[places])
        if len(unknown) == len(digests):  # the rows may have another length now
            result = None
        began = perf_counter()
        self.digests, self.result = digests, work.done(unknown, result)
        if result is None:
            self.seconds = perf_counter() - began


class _Run:
    """One forecast's use of a memo."""

    def __init__(self, earlier: dict[Hashable, _Kept]) -> None:
        self._earlier = earlier
        self.used: dict[Hashable, _Kept] = {}
        self._results: dict[int, tuple[Table, Digests]] = {}  # by the id of each table among them

    def result_of(self, task: tuple[Callable[..., Any], int], work: _Work) -> Any:
        function, shared = task
        start = np.full(work.count, digest_of((function, shared)), np.uint64)
        parts = (self._digests(part) for table in work.tables for part in parts_of(table))
        digests = reduce(combined, parts, start)
        # A result given earlier in this forecast may still be in use, so other rows get a place of their own.
        name = next(
            (task, turn)
            for turn in count()
            if (task, turn) not in self.used or np.array_equal(self.used[task, turn].digests, digests)
        )
        kept = self.used.setdefault(name, self._earlier.get(name) or _Kept())
        if not np.array_equal(kept.digests, digests):
            token = _RUN.set(None)  # what the function does within a block is not worth keeping
            try:
                kept.update(digests, work)
            finally:
                _RUN.reset(token)
        for place, table in enumerate(parts_of(kept.result)):
            self._results[id(table)] = table, combined(digests, place)
        return _each_table(kept.result, _read_only)

    def _digests(self, part: Any) -> Digests | int:
        if isinstance(part, np.ndarray):
            return self._digests_of_table(part)
        if isinstance(part, list):
            return digests_of_list(part)
        if isinstance(part, Only):
            return part.rows * np.uint64(digest_of(part.value))
        if isinstance(part, Draft):
            digests = self._digests_of_table(part.base)[part.sources]
            if part.rewritten:
                digests[list(part.rewritten)] = digests_of_rows(np.array(list(part.rewritten.values())))
            return digests
        return digest_of(part)

    def _digests_of_table(self, table: Table) -> Digests:
        """A result's rows are known by what they came from. Any other table has to be read."""
        if id(table.base) in self._results:
            result, digests = self._results[id(table.base)]
            if (columns := columns_shown(table, result)) is not None:
                return combined(digests, columns)
        name = digest_of_table(table)  # far quicker than row by row, and a model's tables never change
        if name not in self.used:
            self.used[name] = self._earlier.get(name) or _Kept(digests_of_rows(table))
        return self.used[name].digests


_RUN: ContextVar[_Run | None] = ContextVar("run", default=None)
_POOL: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def _each_table(result: Any, change: Callable[[Table], Table]) -> Any:
    if is_dataclass(result) and not isinstance(result, type):
        return replace(
            result, **{field.name: change(getattr(result, field.name)) for field in fields(result)}
        )
    return change(result)


def _read_only(table: Table) -> Table:
    view = table.view()
    view.flags.writeable = False
    return view
