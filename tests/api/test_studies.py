from tests.clients import daily_load, ok, problem


def classes_of(grid):
    return {each["name"]: each["nodes"] for each in grid.get("/classes")["classes"]}


def test_clusters_are_accepted_as_classes_that_can_be_studied(grid):
    day = daily_load(15)
    night = day[12:]
    grid.upload({"a": day[: len(night)], "b": [2 * value for value in day[: len(night)]], "c": night})
    clusters = grid.get("/studies/clusters")["clusters"]
    assert classes_of(grid) == {}
    accepted = [{"name": each["name"], "nodes": each["nodes"]} for each in clusters]
    ok(grid.request("PATCH", "/classes", json={"classes": accepted}))
    assert classes_of(grid) == {"cluster-1": ["a", "b"], "cluster-2": ["c"]}
    assert grid.get("/studies", **{"class": "cluster-1"})["nodes"] == ["a", "b"]
    assert "only 2 different" in problem(grid.request("GET", "/studies/clusters?count=3"), 422)


def test_classes_are_assigned_whole_or_not_at_all_and_other_nodes_keep_theirs(grid):
    grid.fill()

    def assign(**classes):
        body = {"classes": [{"name": name, "nodes": nodes} for name, nodes in classes.items()]}
        return grid.request("PATCH", "/classes", json=body)

    ok(assign(homes=["north"]))
    assert "nowhere" in problem(assign(shops=["north", "nowhere"]), 404)
    assert "one class" in problem(assign(shops=["north"], mills=["north"]), 422)
    assert "total" in problem(assign(shops=["total"]), 422)
    ok(assign(shops=["south"]))
    assert classes_of(grid) == {"homes": ["north"], "shops": ["south"]}
