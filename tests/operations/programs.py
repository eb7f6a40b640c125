"""Programs that the service is deployed beside. Each test starts its own, on loopback."""

import os
import shutil
import socket
from contextlib import contextmanager

import pytest

from tests.servers import Process, eventually


def installed(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not found:
        assert not os.environ.get("CI"), f".ci/run should have installed {name}"
        pytest.skip(f"{name} is not installed")
    return found


@contextmanager
def listening(home, command, port):
    with Process(home, command) as program:

        def answers():
            assert program.process.poll() is None, program.log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        eventually(answers)
        yield program
