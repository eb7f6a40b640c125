from tests.clients import Grid
from tests.commands.running import as_json, as_rows, refusal, run, saved


def test_a_table_sets_nodes_and_the_export_is_such_a_table(service):
    grid = Grid(service.client).fill(1)
    table = saved("name,parent,capacity\nnorth,city,150\nsouth,city,\ncity,,300\n")
    assert "would set 3 rows, which gives 1 group" in run("nodes", grid.name, table, "--dry-run").stdout
    assert grid.get("/groups") == {"groups": []}
    run("nodes", grid.name, table)
    exported = as_rows("nodes", grid.name)
    assert [(row["name"], row["parent"], row["capacity"]) for row in exported] == [
        ("city", "", "300.0"),
        ("north", "city", "150.0"),
        ("south", "city", ""),
    ]
    run("nodes", grid.name, "-", stdin=run("nodes", grid.name, "--csv").stdout)
    assert as_rows("nodes", grid.name) == exported
    assert [node["name"] for node in as_json("nodes", grid.name, "--search", "SOU")["nodes"]] == ["south"]
    assert "north  city" in run("nodes", grid.name).stdout


def test_a_faulty_table_is_refused_by_row(service):
    grid = Grid(service.client)
    assert "Row 2: The capacity" in refusal(1, "nodes", grid.name, saved("name,capacity\na,lots\n"))
