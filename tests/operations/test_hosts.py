"""What differs from one host to the next must not reach the service."""

import os
import subprocess
import sys
from importlib.resources import files


def test_the_hosts_time_zone_data_is_ignored(tmp_path):
    (tmp_path / "Europe").mkdir()
    (tmp_path / "Europe/Berlin").write_bytes((files("tzdata") / "zoneinfo/Asia/Tokyo").read_bytes())
    script = (
        "from zoneinfo import ZoneInfo; from datetime import datetime\n"
        "def show(): print(datetime(2024, 1, 1, tzinfo=ZoneInfo('Europe/Berlin')).utcoffset())\n"
        "show(); import app; show()"
    )
    host = os.environ | {"PYTHONTZPATH": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, "-c", script], env=host, text=True)
    assert shown.split() == ["9:00:00", "1:00:00"]


def test_an_attached_worker_waits_on_its_pipe_without_holding_standard_input():
    script = (
        "import os; from app.jobs.__main__ import _take_input\n"
        "pipe = _take_input(); print(os.read(0, 9), os.read(pipe, 9))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], input=b"x").split() == [b"b''", b"b'x'"]
