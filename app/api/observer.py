"""Give each request an id, a log line and a place in the metrics."""

import logging
import re
import time
import uuid

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.api.gate import PROBES
from app.api.metrics import Metrics
from app.api.prefix import route_path
from app.api.problems import reply_for
from app.errors import Problem

log = logging.getLogger("app.requests")
_PLAIN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_KEY = re.compile(r"nc_[\w-]{20,}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _PLAIN_ID.fullmatch(given) and not _KEY.search(given) else uuid.uuid4().hex
        token, began, status = logs.request_id.set(request_id), time.perf_counter(), 0

        async def tagging(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", []), *added]
            await send(message)

        try:
            await self._app(scope, receive, tagging)
        except Exception:
            log.exception("Unexpected error")
            if not status:
                fault = Problem(
                    "Something went wrong in the service. Its log has the details, under request_id."
                )
                await reply_for(fault)(scope, receive, tagging)
        finally:
            self._record(scope, status, time.perf_counter() - began)
            logs.request_id.reset(token)
        return None

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.count_request(method, getattr(scope.get("route"), "path", "other"), status, seconds)
        caller = scope.get("caller")
        fields = {
            "method": method,
            "path": _KEY.sub("[key]", scope["path"]),
            "status": status,
            "ms": round(1000 * seconds, 1),
            "key_id": caller.id if caller else None,
        }
        level = logging.DEBUG if route_path(scope) in PROBES else logging.INFO
        log.log(level, "Request", extra={"fields": fields})
