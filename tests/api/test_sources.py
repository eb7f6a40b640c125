import gzip

from tests.clients import ok


def night(date, header="Date;Time;mill"):
    return "\n".join([header, *(f"{date};{n // 4}:{n % 4 * 15:02};2,5" for n in range(96))])


def test_source_reads_each_night_alike_and_refuses_another_layout(client, grid):
    def send(text, **options):
        return client.post(f"{grid.path}/readings", params={"source": "mill"} | options, content=text)

    assert send(night("31/01/2024")).status_code == 404
    assert client.put(f"{grid.path}/sources/mill", json={"unit": "kWh", "timezone": "UTC"}).status_code == 201
    ok(send(night("30/01/2024", "Date;Time;other"), dry_run=True))  # which teaches it nothing
    ok(send(night("31/01/2024")))
    reply = ok(send(night("01/02/2024"), strict=True))
    assert (reply["first"][:10], reply["interpretation"]["unit"]) == ("2024-02-01", "kWh")
    assert ok(client.get(f"{grid.path}/uploads"))["uploads"][0]["source"] == "mill"

    refused = send(night("02/02/2024", "Date;Time;kiln"))
    assert refused.status_code == 422
    assert "source 'mill'" in refused.text
    assert "has gained 'kiln'" in refused.text


def test_recipe_of_a_reply_can_be_saved_listed_and_deleted(client, grid):
    tried = ok(client.post(f"{grid.path}/readings", params={"dry_run": True}, content=night("31/01/2024")))
    recipe, route = tried["interpretation"]["recipe"], f"{grid.path}/sources/mill"
    assert tried["doubts"]
    ok(client.put(route, json=recipe))
    assert client.put(route, json=ok(client.get(route))).status_code == 200
    assert ok(client.get(f"{grid.path}/sources")) == {"sources": [recipe | {"name": "mill"}]}
    ok(
        client.post(
            f"{grid.path}/readings", params={"source": "mill", "strict": True}, content=night("01/02/2024")
        )
    )
    assert [client.delete(route).status_code for _ in range(2)] == [204, 404]


def test_source_with_a_wrong_option_is_refused(client, grid):
    for body in ({"units": "kW"}, {"unit": "kVA"}, {"timezone": "Mars"}, {"publisher": "x"}):
        reply = client.put(f"{grid.path}/sources/mill", json=body)
        assert (reply.status_code, next(iter(body)) in reply.text) == (422, True)


def test_small_body_that_unpacks_past_the_small_lane_is_still_read(client, grid):
    header = "timestamp," + ",".join(f"n{number}" for number in range(300))
    rows = (f"{1704067200 + 3600 * hour}" + ",1" * 300 for hour in range(4000))
    body = gzip.compress("\n".join([header, *rows]).encode())
    assert (
        ok(client.post(f"{grid.path}/readings", params={"dry_run": True}, content=body))["read"] == 1_200_000
    )
