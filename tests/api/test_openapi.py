import re

import pytest

from tests.clients import finished, ok
from tests.jobs.receiver import Receiver
from tests.servers import Server

NEED_AN_ID = {
    "accept_upload",
    "undo_upload",
    "withdraw_issued_forecast",
    "delete_model",
    "cancel_job",
    "revoke_key",
    "merge_node",
}
NEED_AN_ID |= {"get_event", "list_event_versions", "update_event", "delete_event"}
NEED_AN_ID |= {"accept_notice", "dismiss_notice", "restore_notice"}
NEED_A_PRICE_GRID = {"get_price_study"}


def in_page_order(schema):
    operations = [(path, method, op) for path, ops in schema["paths"].items() for method, op in ops.items()]
    return [entry for tag in schema["tags"] for entry in operations if entry[2]["tags"] == [tag["name"]]]


def body_of(schema, operation, upload_type):
    content = operation.get("requestBody", {}).get("content", {})
    if upload_type in content and "example" in content[upload_type]:
        return {"content" if upload_type == "text/csv" else "json": content[upload_type]["example"]}
    if not content:
        return {}
    name = re.search(r"schemas/(\w+)", str(content["application/json"]["schema"]))[1]
    return {"json": schema["components"]["schemas"][name]["examples"][0]}


@pytest.mark.parametrize("upload_type", ["text/csv", "application/json"])
def test_examples_work_as_they_stand_in_the_order_shown(tmp_path, upload_type):
    # A server of its own, as the last example creates a key.
    with Receiver() as receiver, Server(tmp_path, webhook_hosts="127.0.0.1") as server:
        schema = ok(server.client.get("/openapi.json"))
        operations = in_page_order(schema)
        assert len(operations) == sum(map(len, schema["paths"].values()))
        for path, method, operation in operations:
            if operation["operationId"] in NEED_AN_ID | NEED_A_PRICE_GRID:
                continue
            needed = [parameter for parameter in operation.get("parameters", []) if parameter["required"]]
            given = {where: {} for where in ("path", "query")}
            for parameter in needed:
                [example] = parameter["examples"].values()  # what the page fills in
                given[parameter["in"]][parameter["name"]] = example["value"]
            body = body_of(schema, operation, upload_type)
            if operation["operationId"] == "put_webhook":
                body["json"]["url"] = receiver.url
            reply = server.client.request(method, path.format(**given["path"]), params=given["query"], **body)
            assert reply.is_success, f"{operation['operationId']}: {reply.text}"
            if reply.status_code == 202:
                assert finished(server.client, reply.json())["error"] is None


def test_docs_page_loads_only_from_the_service(sqlite_server):
    page = sqlite_server.client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and sqlite_server.client.get(asset).is_success for asset in assets)


def test_method_options_are_typed_in_the_schema(sqlite_server):
    schemas = ok(sqlite_server.client.get("/openapi.json"))["components"]["schemas"]
    assert "activation" in schemas["options-mlp-rbf"]["properties"]
