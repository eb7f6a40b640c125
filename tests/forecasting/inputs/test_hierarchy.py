import pytest

from app.errors import InvalidInput
from app.forecasting.inputs.hierarchy import MOST_LEVELS, Hierarchy

TREE = Hierarchy.checked([("sub", "north"), ("c", "north"), ("a", "sub"), ("b", "sub"), ("north", "total")])


def test_a_group_holds_the_nodes_and_remainders_under_it_at_any_depth():
    rows = TREE.rows_by_group(["a", "c", "d", "sub/remainder", "remainder", "x/remainder"])
    assert {group: found.tolist() for group, found in rows.items()} == {"north": [0, 1, 3], "sub": [0, 3]}
    assert TREE.above("a") == ["sub", "north", "total"]


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ([("a", "x"), ("a", "y")], "'a' is a member of both 'x' and 'y'"),
        ([("a", "x"), ("a", "total")], "'a' is a member of both 'x' and 'total'"),
        ([("a", "a")], "cycle: 'a' in 'a'"),
        ([("leaf", "a"), ("a", "b"), ("b", "c"), ("c", "b")], "cycle: 'b' in 'c' in 'b'"),
        ([("total", "x")], "'total' is the whole grid"),
        ([("remainder", "x")], "'remainder' is kept"),
        ([("a", "x"), ("x/remainder", "y")], "'x/remainder' is kept"),
        ([(str(level), str(level + 1)) for level in range(MOST_LEVELS + 1)], "levels deep"),
    ],
)
def test_what_is_no_tree_is_refused_by_name(links, words):
    with pytest.raises(InvalidInput, match=words):
        Hierarchy.checked(links)
