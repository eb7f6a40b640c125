"""Who may come in, how often, and with how large a body. All is settled before a body is read."""

import asyncio
import re
import time

import anyio.to_thread
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.locality import is_local
from app.api.prefix import route_path
from app.api.problems import reply_for
from app.errors import DatabaseDown, Forbidden, Problem, TooLarge, TooManyRequests, Unauthorized
from app.meterfiles.limits import MAX_BYTES
from app.services import keys
from app.services.backend import Backend
from app.services.keys import Caller, Keyring

PROBES = ("/healthz", "/readyz")
KEYRING_SECONDS = 1  # how long another process's change to the keys can go unnoticed
MAX_JSON_BYTES = 2**20
MAX_TABLE_BYTES = 16 * 2**20  # of the hierarchy, or of a table of nodes
_TAKES_A_TABLE = re.compile(r"PUT /v1/grids/[^/]+/hierarchy|PATCH /v1/grids/[^/]+/nodes")
WRONG_KEYS_PER_MINUTE = RateLimitItemPerMinute(120)
HOW_TO_SET_A_KEY = (
    "No API key is set, so only clients on this machine that call it localhost are served, "
    "and none that come through a proxy or speak HTTP/1.0. "
    "Restart the service with NODALCAST_ADMIN_KEY set to a long random text, "
    "and send it as 'Authorization: Bearer KEY'."
)


class Keys:
    """The keyring, read again at most once a second."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._ring: Keyring | None = None
        self._reading: asyncio.Task[Keyring] | None = None  # requests that come meanwhile share it
        self._read_at = self._changed_at = 0.0
        self._threads = anyio.CapacityLimiter(2)  # its own, as forecasts may hold all the shared ones

    def changed(self) -> None:
        self._changed_at = time.monotonic()

    async def ring(self, *, fresh: bool = False) -> Keyring:
        now, reading = time.monotonic(), self._reading
        if reading and reading.done() and (reading.exception() or self._read_at <= now - KEYRING_SECONDS):
            reading = None
        if reading is None or fresh or self._read_at <= self._changed_at:
            reading = self._reading = asyncio.create_task(self._read())
            self._read_at = now
        return await asyncio.shield(reading)

    async def _read(self) -> Keyring:
        self._ring = await anyio.to_thread.run_sync(keys.keyring, self._backend, limiter=self._threads)
        return self._ring

    async def last_known_ring(self) -> Keyring:
        """For pages and metrics, which an operator needs most while the database is down."""
        try:
            return await self.ring()
        except DatabaseDown:
            if self._ring is None:
                raise
            return self._ring


class Gate:
    def __init__(self, app: ASGIApp, backend: Backend, api_keys: Keys) -> None:
        self._app, self._settings, self._keys = app, backend.settings, api_keys
        self._limiter = FixedWindowRateLimiter(MemoryStorage())
        self._rate = RateLimitItemPerMinute(backend.settings.requests_per_minute)
        megabytes = backend.settings.max_upload_mb
        self._max_upload = min(megabytes * 2**20, MAX_BYTES) if megabytes else MAX_BYTES

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = route_path(scope)
        if scope["type"] != "http" or path in PROBES:
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        is_upload = scope["method"] == "POST" and path.endswith(("/readings", "/drivers"))
        is_table = bool(_TAKES_A_TABLE.fullmatch(f"{scope['method']} {path}"))
        limit = self._max_upload if is_upload else MAX_TABLE_BYTES if is_table else MAX_JSON_BYTES
        try:
            scope["caller"] = await self._admit(scope, path, headers)
            if (length := headers.get("content-length", "")).isdecimal() and int(length) > limit:
                raise TooLarge(_too_large(limit))
        except Problem as problem:
            return await reply_for(problem)(scope, receive, send)
        if not (is_upload or is_table) and scope["method"] != "GET":  # so that plain `curl -d` works
            others = [header for header in scope["headers"] if header[0] != b"content-type"]
            scope["headers"] = [*others, (b"content-type", b"application/json")]
        return await self._app(scope, _limited(receive, limit), send)

    async def _admit(self, scope: Scope, path: str, headers: Headers) -> Caller | None:
        """None for the pages that need no key, as they hold no data."""
        is_api = path.startswith("/v1")
        ring = await (self._keys.ring() if is_api else self._keys.last_known_ring())
        local = is_local(scope, headers, self._settings)
        if not ring.locked and not local:
            raise Forbidden(HOW_TO_SET_A_KEY)
        if not is_api and path != "/metrics":
            return None
        is_local_scrape = local and not is_api and "authorization" not in headers
        trusted = not ring.locked or (is_local_scrape and not self._settings.metrics_need_key)
        caller = keys.LOCAL_USER if trusted else await self._key_holder(scope, headers, ring)
        if not self._limiter.hit(self._rate, caller.id):
            raise TooManyRequests(
                f"This key has made {self._rate.amount} requests in a minute. Slow down, "
                "send readings in batches, or raise NODALCAST_REQUESTS_PER_MINUTE."
            )
        return caller

    async def _key_holder(self, scope: Scope, headers: Headers, ring: Keyring) -> Caller:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not (key := key.strip()):
            raise Unauthorized("Send an API key in the header 'Authorization: Bearer KEY'.")
        if caller := ring.holder_of(key):
            return caller
        if not self._limiter.hit(WRONG_KEYS_PER_MINUTE, "wrong", (scope.get("client") or ("",))[0]):
            raise TooManyRequests("Too many wrong keys came from this address. Wait a minute.")
        if caller := (await self._keys.ring(fresh=True)).holder_of(
            key
        ):  # another process may just have made it
            return caller
        raise Unauthorized("That API key is not known, or was revoked. Ask an administrator for a new one.")


def _limited(receive: Receive, limit: int) -> Receive:
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise HTTPException(
                413, _too_large(limit)
            )  # the one error that FastAPI lets out of a body's parser
        return message

    return counting


def _too_large(limit: int) -> str:
    return (
        f"The body is over the limit of {limit // 2**20} MB. Send it in parts, or compress a file with gzip."
    )
