"""Requests to a running service."""

import ipaddress
import json
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

import httpx
from pydantic_settings import BaseSettings

from app.commands import terminal
from app.commands.failures import ExitCode, Failure, Misuse
from app.commands.options import DEFAULT_URL
from app.commands.terminal import Reply
from app.settings import Settings

TIMEOUT = httpx.Timeout(900, connect=10)  # the largest upload takes minutes to read and store
BRIEF_SECONDS = 30
OUTAGE_SECONDS = 60  # a job outlives a restart of the service, so waiting for it does too
CHUNK_BYTES = 2**20


class ClientSettings(BaseSettings):
    model_config = Settings.model_config

    url: str = DEFAULT_URL
    key: str | None = None
    admin_key: str | None = None


def route(*segments: str) -> str:
    """Dots are escaped too, or a node called `..` would lead to another route."""
    if not all(segments):
        raise Misuse("A name is empty. Check the command's arguments.")
    return "/v1/" + "/".join(quote(segment, safe="").replace(".", "%2E") for segment in segments)


class Service:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http
        self.url = str(http.base_url.copy_with(userinfo=b"")).rstrip("/")

    def request(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        try:
            reply = self._http.request(method, path, **arguments)
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            advice = "Start one with `nodalcast serve`, or set --url."
            raise Failure(
                f"No service answers at {self.url} ({error}). {advice}", ExitCode.UNAVAILABLE
            ) from None
        except httpx.HTTPError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise Failure(
                f"The service at {self.url} broke off ({cause}). Try again.", ExitCode.UNAVAILABLE
            ) from None
        if reply.headers.get("content-type") == "application/problem+json":
            with suppress(ValueError, LookupError):
                raise Failure.of_status(reply.json()["detail"], reply.status_code)
        if not reply.is_success:
            raise self._stranger(reply)
        return reply

    def call(self, method: str, path: str, **arguments: Any) -> Reply:
        reply = self.request(method, path, **arguments)
        try:
            return dict(reply.json())
        except (ValueError, TypeError):
            raise self._stranger(reply) from None

    def get(self, *segments: str, **query: Any) -> Reply:
        return self.call("GET", route(*segments), params=query)

    def upload(self, path: str, data: bytes, query: dict[str, Any], label: str) -> Reply:
        def chunks(advance: Callable[[float, str], None]) -> Iterator[bytes]:
            for start in range(0, len(data), CHUNK_BYTES):
                advance(0.9 * start / len(data), "sending")
                yield data[start : start + CHUNK_BYTES]
            advance(0.9, "being read")

        with terminal.progress(label) as advance:
            headers = {"Content-Length": str(len(data))}
            reply = self.call("POST", path, params=query, content=chunks(advance), headers=headers)
            advance(1, "")
        return reply

    def run_job(self, path: str, request: Reply, label: str) -> Reply:
        """The job's result. Ctrl-C or SIGTERM cancels it."""
        with _signals_noted() as interrupted:
            job = self.call("POST", path, content=json.dumps(request))
            with terminal.progress(label) as advance:
                job = self._wait(job, advance, interrupted)
        if interrupted():
            self._cancel(job["id"])
            raise KeyboardInterrupt
        if job["status"] != "succeeded":
            ending = f"failed: {job['error']}" if job["status"] == "failed" else "was cancelled."
            raise Failure(f"The {job['kind']} {ending}", ExitCode.JOB_FAILED)
        return dict(job["result"])

    def _wait(
        self, job: Reply, advance: Callable[[float, str], None], interrupted: Callable[[], bool]
    ) -> Reply:
        began = heard = time.monotonic()
        while job["status"] in ("queued", "running") and not interrupted():
            advance(job["progress"], "waiting for a worker" if job["status"] == "queued" else "")
            time.sleep(min(0.05 + (time.monotonic() - began) / 50, 0.5))
            try:
                job = self.call("GET", route("jobs", job["id"]), timeout=BRIEF_SECONDS)
                heard = time.monotonic()
            except Failure as failure:
                if failure.code != ExitCode.UNAVAILABLE or time.monotonic() - heard > OUTAGE_SECONDS:
                    raise Failure(f"Lost sight of job {job['id']}. {failure}", failure.code) from None
        advance(1 if job["status"] == "succeeded" else job["progress"], "")
        return job

    def _cancel(self, job_id: str) -> None:
        try:
            self.request("POST", route("jobs", job_id, "cancel"), timeout=BRIEF_SECONDS)
            terminal.note(f"Cancelled job {job_id}.")
        except Failure as failure:
            terminal.note(f"Job {job_id} could not be cancelled. {failure}")

    def _stranger(self, reply: httpx.Response) -> Failure:
        answer = f"{reply.status_code} {reply.reason_phrase}"
        return Failure(
            f"{self.url} answered {answer}, but not as Nodalcast does. Check --url and any proxy.",
            ExitCode.UNAVAILABLE,
        )


@contextmanager
def _signals_noted() -> Iterator[Callable[[], bool]]:
    """The first signal waits its turn, or it could fall between queueing a job and learning its id."""
    noted = []

    def note(number: int, _frame: object) -> None:
        noted.append(number)
        if len(noted) > 1:
            raise KeyboardInterrupt

    before = {ending: signal.signal(ending, note) for ending in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(noted)
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


@contextmanager
def connect(url: str | None, key: str | None) -> Iterator[Service]:
    settings = ClientSettings()
    address = _address(url or settings.url)
    key = (key or settings.key or settings.admin_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        raise Misuse("The API key has characters that a header cannot carry. Check that it was copied whole.")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    # With a transport of its own, the client ignores the proxy variables but still trusts SSL_CERT_FILE.
    direct = httpx.HTTPTransport(verify=address.scheme == "https") if _is_loopback(address.host) else None
    try:
        http = httpx.Client(base_url=address, headers=headers, timeout=TIMEOUT, transport=direct)
    except (ValueError, ImportError, httpx.InvalidURL):
        raise Misuse(
            "The proxy that the environment names cannot be used. Check HTTP_PROXY and its kin."
        ) from None
    with http:
        yield Service(http)


def _address(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        address = httpx.URL(url if "://" in url else f"http://{url}")
        if address.scheme in ("http", "https") and address.host and 0 <= (address.port or 0) < 2**16:
            return address
    raise Misuse(f"The service's URL cannot be read. Set --url or NODALCAST_URL to one like {DEFAULT_URL}.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
