"""What earlier releases stored, and the check that a database still gives their answers."""

import json
import shutil
from pathlib import Path

import numpy as np

from tests.clients import ok
from tests.operations.faults import opened, served

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("release-*"))
TOLERANCE = 0.001  # room for other libraries and processors


def copy_of(release, home):
    shutil.copytree(release, home)
    return opened(f"sqlite:///{home}/nodalcast.db", home)


def recorded(release):
    return json.loads((release / "recorded.json").read_text())


def assert_holds(now, then):
    """Later releases may add fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


def assert_answers_as_recorded(backend, release):
    """With no worker, which would fire the release's long overdue schedules."""
    with served(backend, authorization=f"Bearer {recorded(release)['key']}") as client:
        _assert_answers(client, release)


def _assert_answers(client, release):
    assert client.get("/v1/grids", headers={"Authorization": "Bearer other"}).status_code == 401
    for route, reply in recorded(release)["replies"].items():
        assert_holds(ok(client.get(route)), reply)
    for forecast in recorded(release)["forecasts"]:
        grid, then = f"/v1/grids/{forecast['grid']}", forecast["reply"]
        ok(client.patch(f"{grid}/models/{then['model']['id']}", json={"active": True}))
        now = ok(client.get(f"{grid}/forecast"))
        assert_holds(now, {name: then[name] for name in ("model", "timestamps")})
        for node, band in then["nodes"].items():
            found, which = now["nodes"][node], f"{then['model']['method']}, {node}"
            assert found["fallback"] == band["fallback"], which
            np.testing.assert_allclose(found["value"], band["value"], TOLERANCE, err_msg=which)
            for level, values in band["quantiles"].items():
                np.testing.assert_allclose(found["quantiles"][level], values, 3 * TOLERANCE, err_msg=which)
