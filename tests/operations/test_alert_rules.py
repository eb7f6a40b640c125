"""The shipped alert rules, evaluated by Prometheus's own promtool."""

import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.operations.programs import installed

RULES = Path(__file__).parents[2] / "docs/prometheus-alerts.yml"
NAMES = [rule["alert"] for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]]
OVERLOAD = 'nodalcast_overload_probability{grid="g",name="a",direction="reverse"}'
FAILED = 'nodalcast_jobs{kind="issue",status="failed"}'
ERRORS = 'nodalcast_requests_total{status="500"}'
# A sample a minute. `1x9` is 1 ten times, and `_x9` is nine minutes with none.
HEALTHY = {
    'up{job="nodalcast"}': "1x90",
    "nodalcast_database_up": "1x90",
    "nodalcast_workers": "1x90",
    "nodalcast_queue_depth": "0x80 3x9",
    'nodalcast_overloads_known{grid="g"}': "1x90",
    'nodalcast_data_age_seconds{grid="g"}': "90000x90",
    'nodalcast_model_age_seconds{grid="g"}': "600000x90",
    'nodalcast_drifting_nodes{grid="g"}': "0x90",
    FAILED: "5x80 4x9",
    ERRORS: "2x90",
}
FAULTS = [
    ("NodalcastOverloadLikely", OVERLOAD, "0.9x90"),
    ("NodalcastOverloadPossible", OVERLOAD, "0.2x90"),
    ("NodalcastOverloadsUnknown", 'nodalcast_overloads_known{grid="g"}', "0x90"),
    ("NodalcastReadingsLate", 'nodalcast_data_age_seconds{grid="g"}', "200000x90"),
    ("NodalcastModelOld", 'nodalcast_model_age_seconds{grid="g"}', "9000000x90"),
    ("NodalcastNodesDrifting", 'nodalcast_drifting_nodes{grid="g"}', "2x90"),
    ("NodalcastDown", 'up{job="nodalcast"}', "1x80 0x9"),
    ("NodalcastDatabaseDown", "nodalcast_database_up", "1x80 0x9"),
    ("NodalcastNoWorker", "nodalcast_workers", "1x80 0x9"),
    ("NodalcastQueueStuck", "nodalcast_queue_depth", "3x90"),
    ("NodalcastJobFailed", FAILED, "0x80 1x9"),
    ("NodalcastServerErrors", ERRORS, "_x85 1x5"),
    ("NodalcastServerErrors", ERRORS, "2x85 3x4"),
]


def case(series, firing):
    samples = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing]
    question = 'count by (alertname) (ALERTS{alertstate="firing"})'
    return {
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "interval": "1m",
        "promql_expr_test": [{"expr": question, "eval_time": "90m", "exp_samples": samples}],
    }


def test_each_fault_fires_its_own_alert_and_a_healthy_service_none(tmp_path):
    assert {alert for alert, _, _ in FAULTS} == set(NAMES)
    cases = [case(HEALTHY, [])] + [case(HEALTHY | {name: values}, [alert]) for alert, name, values in FAULTS]
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": cases}))
    command = [installed("promtool"), "test", "rules", tmp_path / "cases.yml"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("text", [RULES, RULES.with_name("monitoring.md")], ids=lambda path: path.name)
def test_every_metric_that_is_named_exists(sqlite_server, text):
    offered = re.findall(r"(?m)^# TYPE (\w+)", sqlite_server.client.get("/metrics").text)
    assert set(re.findall(r"nodalcast_\w+", text.read_text())) <= set(offered)
