"""Replies as JSON or CSV."""

import re
from typing import Any

from fastapi import Request

JSON, CSV = "application/json", "text/csv"
OR_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {CSV: {"schema": {"type": "string"}}}}}


def wants_csv(request: Request) -> bool:
    accept = request.headers.get("accept", "").lower()
    return _weight(accept, CSV) > _weight(accept, JSON)


def _weight(accept: str, media_type: str) -> float:
    found = re.search(rf"{media_type}(?:[^,]*?q=([01](?:\.\d{{1,3}})?))?", accept)
    return float(found[1] or 1) if found else 0
