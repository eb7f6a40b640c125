"""How many uploads are read at once, so that together they stay within a known memory.

Uploads wait for threads of their own, so a flood of them leaves the shared ones to forecasts. Only reading
shows how large a packed file is, so a small body starts in the small lane and moves if it outgrows that.
"""

from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Annotated, TypeVar

import anyio.to_thread
from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from app.api.upload_bodies import file_in, is_multipart
from app.meterfiles.budget import OverBudget
from app.meterfiles.limits import MAX_MEMORY, MEBIBYTE

T = TypeVar("T")

SMALL_BYTES = 8 * MEBIBYTE
SMALL_MEMORY = 64 * MEBIBYTE
KEPT_IN_MEMORY = MEBIBYTE  # a longer body waits for its turn on disk
_SMALL_LANE, _LARGE_LANE = anyio.CapacityLimiter(4), anyio.CapacityLimiter(1)


@dataclass(frozen=True)
class Body:
    file: UploadFile

    @property
    def size(self) -> int:
        return self.file.size or 0

    def read(self, size: int = -1) -> bytes:
        self.file.file.seek(0)
        return self.file.file.read(size)


async def _spooled(request: Request) -> AsyncIterator[Body]:
    if is_multipart(request):
        async with file_in(request) as file:
            yield Body(file)
        return
    with SpooledTemporaryFile(KEPT_IN_MEMORY) as spool:
        file = UploadFile(spool, size=0)  # type: ignore[arg-type]
        async for chunk in request.stream():
            await file.write(chunk)
        yield Body(file)


WaitingBody = Annotated[Body, Depends(_spooled)]


async def in_its_turn(body: Body, work: Callable[[bytes, int], T]) -> T:
    """`work` is given the body, and the bytes of memory that it may take."""
    if body.size <= SMALL_BYTES:
        with suppress(OverBudget):
            return await anyio.to_thread.run_sync(
                lambda: work(body.read(), SMALL_MEMORY), limiter=_SMALL_LANE
            )
    return await anyio.to_thread.run_sync(lambda: work(body.read(), MAX_MEMORY), limiter=_LARGE_LANE)
