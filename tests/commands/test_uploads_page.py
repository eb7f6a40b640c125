"""The examples of docs/uploads.md, run as they are written."""

import json
import re
import shlex
import subprocess

from app.meterfiles import Destination, ReadOptions, publishers_in, read
from tests.commands.running import run
from tests.servers import environment
from tests.test_manual import example, examples


def test_examples_work_in_order(service):
    blocks = examples("docs/uploads.md", "sh")
    script = "".join(block for block in blocks if "curl" in block)
    script = script.replace("http://localhost:8000/v1/grids/city", f"{service.url}/v1/grids/town")
    script = re.sub(r"(?m)^curl .*", r"\g<0>; echo", script)
    shell = environment() | {"no_proxy": "*"}
    output = subprocess.run(["bash", "-ec", script], env=shell, check=True, stdout=subprocess.PIPE).stdout
    dry_run = json.loads(output.splitlines()[2])
    assert {doubt["option"] for doubt in dry_run["doubts"]} == {"unit", "timezone", "stamp"}

    for line in example("docs/uploads.md", "sh", "nodalcast ").splitlines():
        run(*shlex.split(line.replace(" city ", " town "))[1:])
    span = {"start": "2024-03-14T06:00:00+01:00", "end": "2024-03-14T07:00:00+01:00"}
    stored = service.client.get("/v1/grids/town/nodes/bakery/readings", params=span).json()["readings"]
    assert [reading["value"] for reading in stored] == [6]


def test_publisher_reads_its_export(tmp_path):
    (tmp_path / "acme.toml").write_text(example("docs/uploads.md", "toml", "match"))
    data = b"Site,Read at,Channel 1,Channel 2\nmill,2024-01-15 01:00,500,7\nmill,2024-01-15 02:00,600,8\n"
    grid = Destination("load", "Europe/Berlin", 3600, "kW")
    file = read(data, ReadOptions(), grid, publishers=publishers_in(tmp_path))
    assert (file.series["mill"].values.tolist(), file.series["mill"].starts[0]) == ([0.5, 0.6], 1705276800)
    assert file.doubts == []
