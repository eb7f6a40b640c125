"""The wheel must work far from the checkout."""

import subprocess
import sys
import zipfile
from pathlib import Path

from tests.servers import Server, eventually

ROOT = Path(__file__).parents[1]


def test_wheel_runs_the_demo_with_its_own_migrations_sample_and_dashboard(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "installed"))
    start = "import app.cli; print(app.cli.__file__, flush=True); app.cli.main()"
    with Server(tmp_path, [sys.executable, "-c", start, "demo"]) as demo:
        eventually(lambda: f"{demo.port}/docs" in demo.log.read_text())
        assert str(tmp_path / "installed") in demo.log.read_text()
        assert len(demo.client.get("/v1/grids/nz2007/forecast").json()["timestamps"]) == 24
        assert "<script" in demo.client.get("/").text
