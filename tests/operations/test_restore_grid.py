"""Restoring one grid, and that no table is left out of a backup."""

import itertools
import json
from collections import Counter

import pytest
from sqlalchemy import func, select

from app.errors import Conflict, NotFound
from app.meterfiles import ReadOptions
from app.services import backup, grids, ingest, models, nodes, readings, undo
from app.storage.grid_copy import tables_of_grids
from app.storage.tables import Base
from tests.clients import START, Grid, ok, table
from tests.operations.faults import inside, opened, served
from tests.operations.releases import RELEASES, assert_holds, copy_of, recorded
from tests.operations.test_backup import run

# Restoring one grid leaves these alone. Any other table needs foreign keys that lead to `grids`.
OF_THE_WHOLE_SERVICE = {"api_keys", "workers", "weather_calls"}
OF_GRIDS = tables_of_grids(Base.metadata.sorted_tables)
NUMBERS = itertools.count(1000)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "backup.zip"


def send(backend, grid, columns):
    body = table(columns).encode()
    return ingest.upload(backend, grid, body, ReadOptions(), ingest.Target(), ingest.Handling()).entry.id


def values(backend, grid, node):
    return readings.of_node(backend, grid, node, None, None).values.tolist()


def fill_every_table(backend, name):
    """A grid with a made-up row in each table that an upload leaves empty."""
    grids.put(backend, name, {"timezone": "UTC"})
    newest, before = {}, counts(backend) | {"grids": 0}
    send(backend, name, {f"{name} node": [next(NUMBERS), 2]})
    with backend.database.write() as session:
        for each in OF_GRIDS:
            if session.scalar(select(func.count()).select_from(each)) == before[each.name]:
                row = {column.name: made_up(column, newest) for column in each.columns}
                newest[each] = session.execute(each.insert().returning(each), without_number(each, row)).one()
            else:
                order = [column.desc() for column in each.primary_key]
                newest[each] = session.execute(select(each).order_by(*order)).first()


def made_up(column, newest):
    for key in column.foreign_keys:
        return newest[key.column.table]._mapping[key.column]
    number = next(NUMBERS)
    examples = {str: f"x{number}", int: number, float: number / 7, bool: True, bytes: b"\0\xff"}
    return examples.get(column.type.python_type, {"number": [number]})


def without_number(table, row):
    return {name: value for name, value in row.items() if table.c[name] is not table.autoincrement_column}


def counts(backend):
    with backend.database.read() as session:
        each_table = Base.metadata.sorted_tables
        return {each.name: session.scalar(select(func.count()).select_from(each)) for each in each_table}


def contents(backend):
    """Every row, with the name of the row that it points to in place of that row's number."""
    changed_by_a_restore, found, names = (
        ("revision", "base_revision", "applies_from", "journal"),
        Counter(),
        {},
    )
    with backend.database.read() as session:
        for each in OF_GRIDS:
            for row in map(dict, session.execute(select(each)).mappings()):
                for key in each.foreign_keys:
                    row[key.parent.name] = names.get(
                        (key.column.table, row[key.parent.name]), row[key.parent.name]
                    )
                kept = {
                    name: row[name] for name in without_number(each, row) if name not in changed_by_a_restore
                }
                found[text := json.dumps([each.name, kept], default=repr)] += 1
                if each.autoincrement_column is not None:
                    names[each, row[each.autoincrement_column.name]] = text
    return found


def test_every_table_belongs_to_a_grid_or_is_known_not_to():
    assert set(Base.metadata.tables) - {each.name for each in OF_GRIDS} == OF_THE_WHOLE_SERVICE | {"readings"}
    for each in OF_GRIDS:
        numbered = [column for column in each.columns if column.name.endswith("_id")]
        unlinked = [
            column for column in numbered if column.type.python_type is int and not column.foreign_keys
        ]
        assert unlinked == [], "a restore gives rows new numbers, and follows foreign keys to mend the links"


def test_every_row_goes_with_its_grid_and_comes_back_with_it(backend, file, tmp_path):
    for name in ("before", "lost", "after"):
        fill_every_table(backend, name)
    all_three, load = contents(backend), values(backend, "lost", "lost node")
    assert {counts(backend)[each.name] for each in OF_GRIDS} == {3}
    backup.write(backend, file)

    grids.delete(backend, "lost")
    assert {counts(backend)[each.name] for each in OF_GRIDS} == {2}
    assert backup.restore_grid(backend, file, "lost").readings == 2
    assert (contents(backend), values(backend, "lost", "lost node")) == (all_three, load)

    backup.restore_grid(backend, file, "lost", "copy")
    assert {counts(backend)[each.name] for each in OF_GRIDS} == {4}
    with opened(f"sqlite:///{tmp_path}/whole.db", tmp_path) as whole:
        backup.restore(whole, file)
        assert contents(whole) == all_three


@pytest.mark.parametrize("whole", [False, True], ids=["one grid", "all"])
def test_restored_upload_is_undone_on_its_own_nodes_only(database_url, file, tmp_path, whole):
    with opened(f"sqlite:///{tmp_path}/old.db", tmp_path) as old, opened(database_url, tmp_path) as new:
        old.migrate()
        grids.put(old, "g", {"timezone": "UTC"})
        send(old, "g", {"a": [1, 2], "deleted": [30, 40]})
        wrong = send(old, "g", {"a": [5, 6], "deleted": [70, 80]})
        nodes.delete(old, "g", "deleted")
        backup.write(old, file)
        backup.restore(new, file) if whole else backup.restore_grid(new, file, "g")
        send(new, "g", {"newcomer": [9, 9]})
        undo.undo(new, "g", wrong, "local")
        assert (values(new, "g", "a"), values(new, "g", "newcomer")) == ([1, 2], [9, 9])


def test_deleted_grid_comes_back_into_a_running_service(server, file):
    grid = Grid(server.client).fill()
    grid.train(method="naive-day")
    forecast = grid.get("/forecast")
    with inside(server) as backend:
        backup.write(backend, file)
        with pytest.raises(Conflict, match="--as"):
            backup.restore_grid(backend, file, grid.name)
        with pytest.raises(NotFound, match=grid.name):
            backup.restore_grid(backend, file, "misspelt")
        backup.restore_grid(backend, file, grid.name, f"{grid.name}-copy")
    ok(grid.request("DELETE"))
    assert ok(server.client.get(f"{grid.path}-copy/forecast"))["nodes"] == forecast["nodes"]

    restored = run(
        "restore", file, "--grid", grid.name, url=server.settings["database_url"], home=server.home
    )
    assert "Grids: 1. Readings: 672. Models: 1." in restored.stdout, restored.stderr
    assert grid.get("/forecast") == forecast
    assert grid.upload({"north": [101]}, START)["replaced"] == 1


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_grid_of_an_earlier_releases_backup_restores_but_not_under_that_release(
    release, backend, file, tmp_path
):
    with copy_of(release, tmp_path / "old") as old:
        backup.write(old, file)
        with pytest.raises(Conflict, match="Upgrade the service first"):
            backup.restore_grid(old, file, "loads", "copy")
    fill_every_table(backend, "first")
    backup.restore_grid(backend, file, "loads")
    with served(backend) as client:
        for route, reply in recorded(release)["replies"].items():
            if route.startswith("/v1/grids/loads"):
                assert_holds(ok(client.get(route)), reply)
    assert models.state_of(backend, models.get(backend, "loads", "active")[1])
