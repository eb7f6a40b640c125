"""The examples in the README and the docs, run as they are written."""

import csv
import re
import sqlite3
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

from app.forecasting import engine, methods
from app.forecasting.contract import Runner
from app.settings import Settings
from tests.servers import environment
from tests.synthetic import load_grid

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, language):
    blocks = re.findall(rf"^( *)```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    return [re.sub(rf"(?m)^{indent}", "", block) for indent, block in blocks]


def example(page, language, holding):
    [found] = [block for block in examples(page, language) if holding in block]
    return found


def test_readme_goes_from_a_file_to_a_forecast_whose_readings_sql_can_read(sqlite_server):
    script = example("README.md", "sh", "curl").replace("http://localhost:8000", sqlite_server.url)
    shell = environment() | {"no_proxy": "*"}
    output = subprocess.run(
        ["bash", "-ec", script], cwd=ROOT, env=shell, check=True, stdout=subprocess.PIPE
    ).stdout
    rows = list(csv.DictReader(output[output.index(b"timestamp,node") :].decode().splitlines()))
    assert (len(rows), rows[0]["timestamp"]) == (4 * 24, "2007-10-31T00:00:00+13:00")

    database = sqlite3.connect(sqlite_server.home / "nodalcast.db")
    readings = database.execute(example("docs/architecture.md", "sql", "readings")).fetchall()
    database.close()
    assert ("substation_1", 1192359600, 3600, 14674) in readings


def test_method_in_the_architecture_page_trains_and_forecasts(monkeypatch):
    module = ModuleType("my_method")
    exec(example("docs/architecture.md", "python", "METHOD"), module.__dict__)
    monkeypatch.setitem(sys.modules, "app.forecasting.methods.my_method", module)
    monkeypatch.setitem(methods.MODULES, "my-method", "my_method")
    snapshot = load_grid(21).cut(20 * 24, 24)
    forecast = engine.forecast(engine.train(snapshot, "my-method", {}, Runner()).state, snapshot, [0.5])
    assert forecast.values[:, 0] == pytest.approx(snapshot.load.mean(axis=1))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
    assert page == PAGES[0] or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()


def test_settings_page_names_every_setting():
    named = re.findall(r"`([A-Z_]+)[=`]", (ROOT / "docs/settings.md").read_text())
    assert {name.upper() for name in Settings.model_fields} <= set(named)
