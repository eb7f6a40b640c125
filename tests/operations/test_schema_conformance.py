"""Schemathesis against a real server with trained grids. SCHEMATHESIS_EXAMPLES=100 makes it a long run."""

import os
import subprocess
import sys
from pathlib import Path

from tests.operations.faults import logged
from tests.operations.releases import RELEASES, copy_of, recorded
from tests.servers import Server

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
# Made-up names would only ever find a 404. Deletes get grids of their own making.
CONFIG = """
[[operations]]
exclude-method = "DELETE"
parameters = { "path.grid" = "loads", "path.node" = "n0", "path.name" = "residential" }
"""


def test_no_request_gets_a_server_error_or_a_reply_outside_the_schema(tmp_path):
    examples = os.environ.get("SCHEMATHESIS_EXAMPLES")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with copy_of(RELEASES[-1], home := tmp_path / "service"), Server(home, max_queued_jobs=2) as server:
        run = subprocess.run(
            [
                Path(sys.executable).with_name("schemathesis"),
                *("run", f"{server.url}/openapi.json", "--checks", ",".join(CHECKS), "--no-color"),
                *("--header", f"Authorization: Bearer {recorded(RELEASES[-1])['key']}"),
                *("--max-examples", examples or "3", "--seed", "1", "--request-timeout", "180"),
                *("--suppress-health-check", "all", "--generation-database", "none"),
                *(() if examples else ("--phases", "examples,fuzzing")),
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
    assert run.returncode == 0, run.stdout + run.stderr
    answered = {line["path"] for line in logged(server, "Request") if line["status"] == 200}
    assert {"/v1/grids/loads/forecast", "/v1/grids/loads/nodes/n0/readings"} <= answered
