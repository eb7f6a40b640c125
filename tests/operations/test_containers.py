"""The commands and settings of the Dockerfile and docker-compose.yml, run outside a container."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from app.settings import Settings
from tests.clients import Grid, problem
from tests.conftest import empty
from tests.servers import Process, Server

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
_, BUILD, IMAGE = re.split(r"(?m)^FROM .*", re.sub(r"\\\n", "", (ROOT / "Dockerfile").read_text()))
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word", "NODALCAST_ADMIN_KEY": "the-test-key"}


def instructions(stage, name):
    return re.findall(rf"(?m)^{name} (.*)", stage)


def variables(service):
    """As the container gets them. A variable that is not required to be set stays unexpanded."""
    given = dict(line.split("=", 1) for line in instructions(IMAGE, "ENV")) | COMPOSE[service]["environment"]
    return {
        name: re.sub(r"\$\{(\w+):\?.*\}", lambda needed: SECRETS[needed[1]], value)
        for name, value in given.items()
    }


def settings(service):
    ours = {name: value for name, value in variables(service).items() if name.startswith("NODALCAST_")}
    return {name.removeprefix("NODALCAST_").lower(): value for name, value in ours.items()}


def installed(command):
    return [str(Path(sys.executable).with_name(command[0])), *command[1:]]


def test_what_the_image_copies_builds_a_whole_wheel(tmp_path):
    allowed = re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text())
    copied = [source for line in instructions(BUILD, "COPY") for source in line.split()[:-1]]
    assert sorted(copied) == sorted(allowed)
    for source in copied:
        (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, tmp_path / source)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "--target", "wheel"], cwd=tmp_path, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {"app/cli.py", "app/storage/migrations/env.py"} <= set(wheel.namelist())


def test_image_is_not_root_and_owns_a_volume_with_nothing_in_it_to_copy():
    [user], [setup] = instructions(IMAGE, "USER"), instructions(IMAGE, "RUN")
    assert int(user) > 0
    assert f"--uid {user}" in setup
    owned = setup.partition("--owner")[2].split()[1:]
    assert owned == instructions(IMAGE, "VOLUME") == instructions(IMAGE, "WORKDIR")
    assert [str(Path(settings("api")["model_dir"]).parent)] == owned
    assert variables("worker")["NUMBA_CACHE_DIR"].startswith("/tmp/")


@pytest.mark.parametrize("service", ["api", "worker"])
def test_service_has_known_settings_a_shared_model_folder_and_no_default_secret(service):
    assert set(settings(service)) <= set(Settings.model_fields)
    assert settings(service)["model_dir"].startswith(COMPOSE["api"]["volumes"][0].split(":")[1])
    assert COMPOSE[service]["volumes"] == COMPOSE["api"]["volumes"]
    database = variables("database")
    assert variables(service)["PGPASSWORD"] == database["POSTGRES_PASSWORD"] == SECRETS["POSTGRES_PASSWORD"]
    assert settings(service)["database_url"] == "postgresql://{0}@database/{0}".format(
        database["POSTGRES_USER"]
    )


def test_api_worker_and_health_check_work_together(tmp_path):
    [serve] = map(json.loads, instructions(IMAGE, "CMD"))
    [port] = instructions(IMAGE, "EXPOSE")
    assert serve[-4:] == ["--host", "0.0.0.0", "--port", port]  # the test keeps to a free port on loopback
    assert COMPOSE["api"]["ports"][0].endswith(f":{port}")
    with empty("postgresql", tmp_path) as url:
        here = {"database_url": url, "model_dir": tmp_path / "models"}
        with (
            Process(tmp_path, installed(COMPOSE["worker"]["command"]), **settings("worker") | here),
            Server(tmp_path, installed(serve[:-4]), **settings("api") | here) as api,
        ):
            [check] = instructions(IMAGE, "HEALTHCHECK")
            check = installed(json.loads(check.partition("CMD")[2].replace(port, str(api.port))))
            assert subprocess.run(check).returncode == 0
            problem(api.client.get("/v1/grids"), 401)
            api.client.headers["Authorization"] = f"Bearer {SECRETS['NODALCAST_ADMIN_KEY']}"
            assert Grid(api.client).fill().train(method="naive-day")["activated"]

            shutil.rmtree(here["model_dir"])
            here["model_dir"].touch()
            assert subprocess.run(check).returncode == 1
