"""Real service processes on loopback, for tests to talk to."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psycopg
from sqlalchemy import make_url

from app.threads import THREAD_CAPS
from tests.weather import stand_in

NODALCAST = str(Path(sys.executable).with_name("nodalcast"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=90):
    """What `check` returns, once that is true."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, f"{check} did not come true in {seconds} s"
        time.sleep(0.05)
    return found


def environment(**settings):
    ours, settings = ("NODALCAST_", *THREAD_CAPS), {"open_meteo_url": stand_in.shared().url} | settings
    clean = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return clean | {f"NODALCAST_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def empty_database(home, postgresql_url=None):
    """The URL of a SQLite file in `home`, or of a passing database on the PostgreSQL server named."""
    if postgresql_url is None:
        yield f"sqlite:///{home}/nodalcast.db"
        return
    name = f"nodalcast_test_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(postgresql_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(postgresql_url).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Process:
    """A command in a process group of its own, with its files and log in `home`."""

    def __init__(self, home, command, **settings):
        self.home, self.command, self.settings = home, command, settings
        self.log = home / f"{time.monotonic_ns()}.log"

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.home,
                env=environment(**self.settings),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        return self

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Server(Process):
    """`nodalcast serve`. It can be killed and started again on the same port and data."""

    def __init__(self, home, program=(NODALCAST, "serve"), **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        super().__init__(home, [*program, "--port", str(self.port)], **settings)

    def start(self):
        super().start()
        try:
            eventually(self._is_ready)
        except BaseException:
            self.kill()
            raise
        return self

    def _is_ready(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(httpx.TransportError):
            return self.client.get("/readyz").is_success
