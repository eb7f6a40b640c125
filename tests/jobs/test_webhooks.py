"""Webhooks. Most tests play the worker themselves; the last has a real one."""

from datetime import UTC, datetime

import pytest
from sqlalchemy import update

from app.jobs import execution
from app.services import announcements, attempts, deliveries, overloads
from app.storage.tables import Job, Webhook
from tests.clients import DAY, Grid, finished, ok, problem
from tests.jobs.receiver import Receiver
from tests.operations.faults import served
from tests.servers import Server, eventually


@pytest.fixture
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture
def grid(backend):
    backend.settings.webhook_hosts = ["127.0.0.1"]
    with served(backend) as client:
        yield Grid(client)


def work(backend):
    """What a worker does, until no job is due."""
    while True:
        announcements.queue_news(backend)
        announcements.queue_overloads(backend)
        if not (waiting := attempts.waiting(backend)):
            return
        for job_id, _, attempts_so_far in waiting:
            execution._carry_out(attempts.claim(backend, job_id, attempts_so_far, "worker"))


def let_time_pass(backend):
    with backend.database.write() as session:
        session.execute(update(Job).values(retry_at=None))
        session.execute(update(Webhook).values(overloads_due_at=0))


def subscribe(grid, receiver, name="alarms", **fields):
    return ok(grid.request("PUT", f"/webhooks/{name}", json={"url": receiver.url} | fields))["secret"]


def trained(grid, backend):
    grid.fill(start=datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - 14 * DAY)
    ok(grid.request("POST", "/trainings", json={"method": "naive-day"}))
    work(backend)


def fail_a_job(grid, backend):
    job = ok(grid.fill().request("POST", "/trainings"))
    attempts.claim(backend, job["id"], 0, "worker").fail("It broke.")
    return job


def sent(grid):
    return grid.get("/jobs", kind="webhook")["jobs"]


def test_webhooks_are_off_until_their_host_is_allowed(grid, backend, receiver):
    for url in ("alarms", "ftp://127.0.0.1/", "http://127.0.0.1:99999/", "http://"):
        assert "url" in problem(grid.request("PUT", "/webhooks/a", json={"url": url}), 422)
    subscribe(grid, receiver)
    ok(grid.request("POST", "/webhooks/alarms/test"))
    backend.settings.webhook_hosts = []
    refusal = problem(grid.request("PUT", "/webhooks/b", json={"url": receiver.url}), 409)
    work(backend)
    assert "NODALCAST_WEBHOOK_HOSTS" in refusal
    assert (receiver.requests, sent(grid)[0]["error"]) == ([], refusal)


def test_only_an_admin_sees_webhooks_and_the_secret_is_shown_once(grid, receiver):
    assert subscribe(grid, receiver).startswith("whsec_")
    assert subscribe(grid, receiver, events=["overload"]) is None
    listed = {"name": "alarms", "url": receiver.url, "events": ["overload"], "secret": None}
    assert grid.get("/webhooks")["webhooks"] == [listed]
    for role in ("admin", "operate"):
        key = ok(grid.client.post("/v1/keys", json={"name": role, "role": role}))["key"]
        grid.client.headers["Authorization"] = f"Bearer {key}"
    problem(grid.request("GET", "/webhooks"), 403)
    problem(grid.request("PUT", "/webhooks/mine", json={"url": receiver.url}), 403)


def test_what_happens_after_subscribing_is_told_once_and_only_to_those_who_asked(grid, backend, receiver):
    trained(grid, backend)
    ok(grid.request("POST", "/issued-forecasts"))
    secret = subscribe(grid, receiver)
    subscribe(grid, receiver, "other-topics", events=["overload"])
    subscribe(Grid(grid.client), receiver, "other-grid")
    issued = ok(grid.request("POST", "/issued-forecasts"))
    ok(grid.request("POST", f"/issued-forecasts/{issued['id']}/withdraw", json={"reason": "A slip"}))
    job = fail_a_job(grid, backend)
    work(backend)
    work(backend)
    messages = receiver.messages(secret)
    assert [(each["type"], each["grid"], each["data"]["id"]) for each in messages] == [
        ("forecast.issued", grid.name, issued["id"]),
        ("forecast.withdrawn", grid.name, issued["id"]),
        ("job.failed", grid.name, job["id"]),
    ]
    assert ok(grid.client.get(messages[0]["data"]["path"]))["id"] == issued["id"]
    assert (messages[1]["data"]["withdrawn"]["reason"], messages[2]["data"]["error"]) == (
        "A slip",
        "It broke.",
    )
    assert ok(grid.client.get("/v1/jobs/latest"))["id"] == job["id"]


def test_an_overload_is_told_once_and_again_when_it_becomes_likely(grid, backend, receiver):
    trained(grid, backend)
    secret = subscribe(grid, receiver)
    band = grid.get("/forecast", quantiles="0.7,0.8")["nodes"]["north"]["quantiles"]
    for capacity in (1000, max(band["0.7"]), max(band["0.8"]), 120, 121):
        ok(grid.request("PATCH", "/nodes/north", json={"capacity": capacity}))
        let_time_pass(backend)
        work(backend)
    told = [message["data"]["overloads"] for message in receiver.messages(secret)]
    assert [(each["name"], each["probability"]) for [each] in told] == [("north", 0.3), ("north", 0.99)]
    assert overloads.Overload.model_validate(told[1][0]).capacity == 120


def test_a_receiver_that_keeps_failing_is_tried_later_and_at_last_given_up(grid, backend, receiver):
    secret, tries = subscribe(grid, receiver), len(deliveries.RETRY_SECONDS) + 1
    receiver.statuses = [307] + [500] * tries
    fail_a_job(grid, backend)
    work(backend)
    [waiting] = sent(grid)
    assert (len(receiver.requests), waiting["status"]) == (1, "queued")  # and the redirect was not followed
    assert "307" in waiting["error"]
    assert "nodalcast_queue_depth 0.0" in grid.client.get("/metrics").text
    for _ in range(tries + 1):
        let_time_pass(backend)
        work(backend)
    [failed] = sent(grid)
    assert (len(receiver.messages(secret)), failed["status"]) == (tries, "failed")
    assert {headers["webhook-id"] for headers, _ in receiver.requests} == {failed["id"]}
    assert "secret-path" not in failed["error"]


def test_waiting_messages_leave_room_for_users_jobs_and_go_with_their_webhook(grid, backend, receiver):
    backend.settings.max_queued_jobs = 1
    subscribe(grid, receiver)
    receiver.statuses = [503]
    fail_a_job(grid, backend)
    work(backend)
    ok(grid.request("POST", "/trainings", json={"method": "naive-day"}))
    ok(grid.request("DELETE", "/webhooks/alarms"))
    let_time_pass(backend)
    work(backend)
    assert (len(receiver.requests), finished(grid.client, sent(grid)[0])["result"]["delivered"]) == (1, False)


def test_a_real_worker_delivers_and_tries_again(tmp_path, receiver):
    with Server(tmp_path, webhook_hosts="127.0.0.1") as server:
        grid = Grid(server.client).fill()
        secret = subscribe(grid, receiver)
        receiver.statuses = [404, 503]
        trial = finished(server.client, ok(grid.request("POST", "/webhooks/alarms/test")))
        assert (trial["status"], "answered 404" in trial["error"]) == ("failed", True)
        grid.train(method="naive-day")
        ok(grid.request("POST", "/issued-forecasts"))
        eventually(lambda: len(receiver.requests) == 3)
        delivery = finished(server.client, sent(grid)[0])
    assert (delivery["status"], delivery["attempts"], delivery["error"]) == ("succeeded", 2, None)
    assert [message["type"] for message in receiver.messages(secret)] == ["test", *["forecast.issued"] * 2]
    assert "secret-path" not in server.log.read_text()
