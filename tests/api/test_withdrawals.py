"""Withdrawing an issued forecast takes it out of use, never out of the record or the score."""

from datetime import UTC, datetime

import pytest

from app.storage.tables import IssuedForecast
from tests.clients import DAY, HOUR, START, ok, problem
from tests.operations.faults import inside

END = START + 14 * DAY
WHY = {"reason": "Made from a faulty upload"}


def issue(grid):
    return ok(grid.request("POST", "/issued-forecasts"))["id"]


def withdraw(grid, issued_id, body=WHY):
    return grid.request("POST", f"/issued-forecasts/{issued_id}/withdraw", json=body)


def backdate(server, issued_id, **moments):
    with inside(server) as backend, backend.database.write() as session:
        for field, moment in moments.items():
            setattr(session.get(IssuedForecast, issued_id), field, moment.timestamp())


def test_a_withdrawn_forecast_stays_readable_and_the_one_before_stands_again(grid):
    grid.fill().train(method="naive-day")
    first, second = issue(grid), issue(grid)
    as_issued = grid.get(f"/issued-forecasts/{second}")
    assert "reason" in problem(withdraw(grid, second, {"reason": " "}), 422)
    assert "its id" in problem(withdraw(grid, "latest"), 422)
    problem(withdraw(grid, "unknown"), 404)

    withdrawal = ok(withdraw(grid, second))["withdrawn"]
    assert (withdrawal["by"], withdrawal["reason"]) == ("local", WHY["reason"])
    assert datetime.now(UTC) - datetime.fromisoformat(withdrawal["at"]) < HOUR
    assert ok(withdraw(grid, second, {"reason": "Another story"}))["withdrawn"] == withdrawal
    assert grid.get(f"/issued-forecasts/{second}") == as_issued | {"withdrawn": withdrawal}
    assert [each["withdrawn"] for each in grid.get("/issued-forecasts")["issued_forecasts"]] == [
        withdrawal,
        None,
    ]
    assert grid.get("/issued-forecasts/latest")["id"] == first
    ok(withdraw(grid, first))
    assert "withdrawn" in problem(grid.request("GET", "/issued-forecasts/latest"), 404)


@pytest.mark.parametrize(
    ("second_issued", "second_withdrawn", "hours_of_second"),
    [
        (END - HOUR, None, 24),
        (END - HOUR, END - HOUR / 2, 0),  # in time
        (END - HOUR, END + 5.5 * HOUR, 6),  # dispatch had used it for six intervals
        (END - HOUR, END + 2 * DAY, 24),  # after the fact, which changes nothing
        (END + 18.5 * HOUR, None, 6),  # nor does issuing after the fact
    ],
)
def test_each_interval_is_scored_on_the_forecast_that_stood_at_its_time(
    server, grid, second_issued, second_withdrawn, hours_of_second
):
    grid.upload({"a": [100.0] * 14 * 24})
    grid.train(method="naive-day")
    backdate(server, issue(grid), issued_at=END - 2 * HOUR)
    grid.upload({"a": [112.0] * 14 * 24})
    backdate(server, second := issue(grid), issued_at=second_issued)
    grid.upload({"a": [100.0] * 24}, END)
    grid.get("/accuracy")  # a cached score must not outlive the withdrawal
    if second_withdrawn:
        ok(withdraw(grid, second))
        backdate(server, second, withdrawn_at=second_withdrawn)
    accuracy = grid.get("/accuracy")
    assert accuracy["nodes"]["a"]["wape"] == pytest.approx(12 * hours_of_second / 24, abs=0.01)
    assert accuracy["withdrawn"] == (second_withdrawn is not None)
