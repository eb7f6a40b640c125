import time
from dataclasses import dataclass

import numpy as np
import pytest

from app.forecasting.rowwise import Draft, Memo, Only, by_row, finished, on_threads

ROWS, ROOM = 200, 10**8
seen = []


def scaled(table, factor):
    seen.append(len(table))
    if (table < 0).any():
        raise ValueError("negative")
    return table * factor


@dataclass(frozen=True)
class Range:
    low: np.ndarray
    high: np.ndarray


def range_of(table):
    seen.append(len(table))
    return Range(table.min(axis=1), table.max(axis=1))


@pytest.fixture
def table():
    return np.random.default_rng(0).random((ROWS, 6))


def remembered(memo, work, purpose=None, room=ROOM):
    """A copy of its result, and how many rows were worked on."""
    seen.clear()
    with memo.remembering(purpose, room):
        return np.array(work()), sum(seen)


def test_changed_row_alone_goes_through_a_chain_of_steps(table):
    def work():
        return by_row(range_of, by_row(scaled, table, factor=2)[:, 1:]).high

    memo = Memo()
    assert [remembered(memo, work)[1] for _ in range(2)] == [2 * ROWS, 0]
    table[7, 3] = 9
    result, rows = remembered(memo, work)
    assert (result.tolist(), rows) == ((2 * table[:, 1:].max(axis=1)).tolist(), 2)


@pytest.mark.parametrize(
    "view", [np.s_[:, :3], np.s_[:, 3:], np.s_[:, ::2], np.s_[::-1], np.s_[1:], np.s_[:, ::-1]], ids=str
)
def test_part_of_a_result_is_not_taken_for_another_part(table, view):
    memo = Memo()
    for part in (np.s_[:, 1:4], np.s_[:], view):
        result, _ = remembered(memo, lambda: by_row(scaled, by_row(scaled, table, factor=2)[part], factor=3))  # noqa: B023
        assert np.array_equal(result, table[part] * 2 * 3)


def test_one_step_on_two_tables_keeps_their_results_apart(table):
    result, _ = remembered(Memo(), lambda: [by_row(scaled, each, factor=2) for each in (table, table + 1)])
    assert np.array_equal(result, [2 * table, 2 * (table + 1)])


def test_new_row_costs_only_itself_wherever_it_sorts(table):
    memo, longer = Memo(), np.insert(table, 3, 5, axis=0)
    remembered(memo, lambda: by_row(scaled, table, factor=2))
    result, rows = remembered(memo, lambda: by_row(scaled, longer, factor=2))
    assert (result.tolist(), rows) == ((2 * longer).tolist(), 1)


def test_shared_value_redoes_the_rows_that_read_it(table):
    memo, readers = Memo(), np.arange(ROWS) < 3
    for factor, of_all, of_some in ((2, ROWS, ROWS), (3, ROWS, 3)):
        assert remembered(memo, lambda: by_row(scaled, table, factor=factor), "all")[1] == of_all  # noqa: B023
        assert remembered(memo, lambda: by_row(scaled, table, Only(readers, factor)))[1] == of_some  # noqa: B023


def test_step_that_fails_halfway_leaves_nothing_wrong_behind(table):
    memo, faulty = Memo(), table - (np.arange(ROWS) == 9)[:, None]
    remembered(memo, lambda: by_row(scaled, table, factor=2))
    for _ in range(2):
        with pytest.raises(ValueError, match="negative"):
            remembered(memo, lambda: by_row(scaled, faulty, factor=2))
    assert np.array_equal(remembered(memo, lambda: by_row(scaled, table, factor=2))[0], 2 * table)


def test_memo_keeps_within_its_room(table):
    memo, room = Memo(), 3 * table.nbytes // 2
    for factor in range(5):
        result, _ = remembered(memo, lambda: by_row(scaled, table, factor=factor), factor, room)  # noqa: B023
        assert np.array_equal(result, factor * table)
        assert 0 < memo.nbytes <= room


def test_result_is_changed_only_through_a_draft(table):
    result = by_row(scaled, table, factor=1)
    with pytest.raises(ValueError, match="read-only"):
        result[0] = 0
    draft = Draft(result).followed_by(np.ones((1, 6)))
    draft.edit(0)[:] = 0
    assert np.array_equal(finished(draft), [np.zeros(6), *table[1:], np.ones(6)])
    assert np.array_equal(result, table)


def test_blocks_on_several_threads_give_the_same_table_or_the_same_failure():
    wide = np.random.default_rng(0).random((ROWS, 5000))
    seen.clear()
    with on_threads(3):
        assert np.array_equal(by_row(range_of, wide).high, wide.max(axis=1))
        assert len(seen) > 3
        wide[-1, 0] = -1
        with pytest.raises(ValueError, match="negative"):
            by_row(scaled, wide, factor=2)


def slowly_scaled(table, factor):
    time.sleep(0.2)
    seen.append(ROOM)  # so that it shows if it is run again
    return table * factor


def test_memo_that_lacks_room_keeps_the_costly_step(table):
    def work():
        return by_row(scaled, by_row(slowly_scaled, by_row(scaled, table, factor=2), factor=3), factor=4)

    memo = Memo()
    remembered(memo, work, room=3 * table.nbytes // 2)
    result, rows = remembered(memo, work)
    assert (result.tolist(), rows) == ((table * 2 * 3 * 4).tolist(), 2 * ROWS)
