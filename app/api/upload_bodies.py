"""An upload's body: how it is received, and the examples that /docs offers."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from io import BytesIO
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from app import sample
from app.errors import InvalidInput

EXAMPLE_HOURS = 8 * 24


def is_multipart(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


@asynccontextmanager
async def file_in(request: Request) -> AsyncIterator[UploadFile]:
    async with request.form(max_files=2, max_fields=20) as form:
        file = form.get("file")
        if len(form.multi_items()) != 1 or file is None:
            raise InvalidInput("Send one multipart field, named 'file'. Options go in the query string.")
        yield file if isinstance(file, UploadFile) else UploadFile(BytesIO(file.encode()), size=len(file))


async def _receive(request: Request) -> bytes:
    if not is_multipart(request):
        return await request.body()
    async with file_in(request) as file:
        return await file.read()


UploadBody = Annotated[bytes, Depends(_receive)]


def _documented(header: list[str], rows: list[list[str]], *, named: bool = True) -> dict[str, Any]:
    reading = {
        "type": "object",
        "required": ["timestamp", "value"],
        "properties": {
            "node": {"type": "string"},
            "timestamp": {"type": "string", "format": "date-time"},
            "value": {"type": ["number", "null"]},
        },
    }
    readings = [
        ({"node": header[1]} if named else {}) | {"timestamp": row[0], "value": float(row[1])} for row in rows
    ]
    file = {"type": "string", "format": "binary"}
    content = {
        "text/csv": {"schema": {"type": "string"}, "example": "\n".join(map(",".join, [header, *rows]))},
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["file"], "properties": {"file": file}}
        },
        "application/json": {
            "schema": {"type": "object", "properties": {"readings": {"type": "array", "items": reading}}},
            "example": {"readings": readings},
        },
    }
    return {"requestBody": {"required": True, "content": content}}


_HEADER, *_ROWS = [line.split(",") for line in sample.FILE.read_text().splitlines()]
MANY_NODES = _documented(_HEADER, _ROWS[:EXAMPLE_HOURS])
ONE_NODE = _documented(
    ["timestamp", "value"], [row[:2] for row in _ROWS[EXAMPLE_HOURS - 2 : EXAMPLE_HOURS]], named=False
)
DRIVERS = _documented(  # a made-up daily swing: the sample came with no weather
    ["timestamp", "temperature"],
    [
        [row[0], f"{13 - 4 * math.cos((hour - 3) * math.pi / 12):.1f}"]
        for hour, row in enumerate(_ROWS[: EXAMPLE_HOURS + 48])
    ],
)
