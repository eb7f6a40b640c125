"""Plain posts wait here while the ones before them are flushed to disk, and then go together."""

import asyncio
import contextvars
import logging
from dataclasses import dataclass, field
from functools import partial

import anyio.to_thread
from fastapi import Request

from app.errors import DatabaseDown, Problem
from app.meterfiles import ReadOptions
from app.services import plain_json, posts
from app.services.backend import Backend
from app.services.ingest import Handling, Receipt
from app.services.posts import Post

log = logging.getLogger(__name__)
_PLAIN_OPTIONS = {"node", "unit", "interval", "strict"}
_PARSED_IN_PLACE = 4096  # bytes; a thread would cost more than the parsing
_READINGS_TOGETHER = 20_000
_GRIDS_AT_ONCE = 4

_Waiting = tuple[Post, asyncio.Future[Receipt | None]]


@dataclass
class _Line:
    waiting: list[_Waiting] = field(default_factory=list)
    writer: asyncio.Task[None] | None = None  # the loop itself keeps no task alive


class PostQueue:
    """A lone post waits for no timer. Its threads are its own, so forecasts cannot use them up."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._lines: dict[str, _Line] = {}  # by grid
        self._writers, self._parser = anyio.CapacityLimiter(_GRIDS_AT_ONCE), anyio.CapacityLimiter(1)

    async def try_to_store(
        self, request: Request, grid: str, body: bytes, options: ReadOptions, handling: Handling
    ) -> Receipt | None:
        """Returns once the post is on disk. None if it is not plain, and nothing was stored."""
        is_candidate = len(body) <= plain_json.MAX_BYTES and plain_json.OPENING.match(body)
        if not is_candidate or not _PLAIN_OPTIONS.issuperset(request.query_params):
            return None
        parse = partial(
            plain_json.parse, body, node=options.node, unit=options.unit, interval=options.interval
        )
        is_small = len(body) <= _PARSED_IN_PLACE
        parsed = parse() if is_small else await anyio.to_thread.run_sync(parse, limiter=self._parser)
        if parsed is None:
            return None
        outcome: asyncio.Future[Receipt | None] = asyncio.get_running_loop().create_future()
        line = self._lines.setdefault(grid, _Line())
        line.waiting.append((Post(parsed, handling), outcome))
        if line.writer is None:  # it serves many requests, so it takes no request's id into the log
            line.writer = asyncio.create_task(self._write(grid, line), context=contextvars.Context())
        return await outcome

    async def _write(self, grid: str, line: _Line) -> None:
        try:
            while line.waiting:
                await self._store(grid, _next_group(line.waiting))
        finally:
            del self._lines[grid]

    async def _store(self, grid: str, group: list[_Waiting]) -> None:
        work = partial(posts.store, self._backend, grid, [post for post, _ in group])
        try:
            receipts = await anyio.to_thread.run_sync(work, limiter=self._writers)
        except DatabaseDown as outage:  # the commit may have gone through, so only the client may try again
            for _, outcome in group:
                if not outcome.cancelled():
                    outcome.set_exception(DatabaseDown(str(outage)))
            return
        except Exception as error:  # all is rolled back; sent alone, each post meets only its own fault
            if not isinstance(error, Problem):
                log.exception("Posts could not be stored together")
            receipts = [None] * len(group)
        for (_, outcome), receipt in zip(group, receipts, strict=True):
            if not outcome.cancelled():
                outcome.set_result(receipt)


def _next_group(waiting: list[_Waiting]) -> list[_Waiting]:
    """Takes it off the front."""
    count = readings = 0
    while count < len(waiting) and readings < _READINGS_TOGETHER:
        readings += len(waiting[count][0].body.names)
        count += 1
    group, waiting[:count] = waiting[:count], []
    return group
