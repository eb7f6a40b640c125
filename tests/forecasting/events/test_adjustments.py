import numpy as np
import pytest

from app.forecasting.events.adjustments import Table, adjustments_of, override
from app.forecasting.inputs.events import Event
from app.forecasting.inputs.hierarchy import Hierarchy

HOUR = 3600
TABLE = Table(("a", "b", "c"), Hierarchy({"a": "north", "b": "north"}), HOUR * np.arange(5))


def event(kind, node="a", start=0, end=4, **fields):
    return Event("id", kind, node, int(start * HOUR), int(end * HOUR), **fields)


def under(*events):
    load = np.repeat([[100.0], [50.0], [10.0]], 4, axis=1)
    for adjustment in adjustments_of(events, TABLE):
        adjustment.apply(load)
    override(load, events, TABLE)
    return load


SHUT, HALF, PLUS = event("scale", factor=0), event("scale", factor=0.5), event("add", amount=10)
TO_B, TO_C = event("transfer", to="b", fraction=0.5), event("transfer", to="c", fraction=0.5)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([HALF, HALF], [25, 50, 10]),
        ([PLUS, PLUS], [120, 50, 10]),
        ([PLUS, HALF], [60, 50, 10]),
        ([TO_B, PLUS, HALF], [30, 80, 10]),
        ([TO_B, TO_C], [0, 100, 60]),
        ([SHUT, PLUS], [0, 50, 10]),
        ([SHUT, TO_B], [0, 100, 10]),
        ([TO_B, event("scale", "b", factor=0)], [50, 0, 10]),
        ([TO_B, event("transfer", "b", start=1, to="c", fraction=1)], [50, 0, 110]),
        ([event("scale", "north", factor=2)], [200, 100, 10]),
        ([SHUT, event("override", values=(7,))], [7, 50, 10]),
        ([event("override", "total", values=(320,))], [200, 100, 20]),
        ([event("override", "total", values=(200,)), event("override", values=(80,))], [80, 100, 20]),
        ([SHUT, event("override", "total", values=(120,))], [0, 100, 20]),
    ],
)
def test_overlapping_events_have_one_result_in_whichever_order_they_were_recorded(events, expected):
    assert under(*events)[:, -1] == pytest.approx(expected)
    assert under(*reversed(events))[:, -1] == pytest.approx(expected)


def test_event_counts_for_the_part_of_an_interval_that_it_lasts():
    assert under(event("scale", start=0.5, end=2.25, factor=0))[0].tolist() == [50, 0, 75, 100]


def test_later_of_two_overrides_wins_and_a_list_gives_each_step_its_value():
    later = event("override", start=1, end=3, values=(1, 2))
    assert under(event("override", values=(9,)), later)[0].tolist() == [9, 1, 2, 9]


def test_any_mix_of_events_is_undone_exactly_and_transfers_keep_the_total():
    random = np.random.default_rng(0)
    for _ in range(100):
        events = []
        for kind in random.choice(["scale", "add", "transfer"], 4):
            (node, to), start = random.choice(TABLE.nodes, 2, replace=False), random.uniform(-1, 3)
            sizes = {"factor": random.uniform(0.2, 2), "amount": random.normal(0, 20), "fraction": 0.2}
            events.append(event(kind, node, start, start + random.uniform(0.1, 3), to=to, **sizes))
        load, others = under(*events), [one for one in events if one.kind != "transfer"]
        np.testing.assert_allclose(load.sum(axis=0), under(*others).sum(axis=0))
        for adjustment in reversed(adjustments_of(events, TABLE)):
            adjustment.undo(load)
        np.testing.assert_allclose(load, under())
