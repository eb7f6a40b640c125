"""Webhooks."""

from typing import Annotated, cast

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import tags
from app.api.common import ADMIN, GridInPath, Service, Strict, in_path
from app.api.jobs import Job, accepted
from app.services import announcements, webhooks
from app.services.webhooks import TOPICS, Topic
from app.storage import tables

router = APIRouter(prefix="/v1/grids/{grid}/webhooks", dependencies=ADMIN)
WebhookInPath = Annotated[
    str, in_path("Letters, digits, `_` and `-`.", "alarms", pattern=r"^[A-Za-z0-9_-]{1,50}$")
]


class WebhookRequest(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"url": "http://localhost:9000/nodalcast"}]})

    url: str = Field(max_length=2000, description="Its host must be in NODALCAST_WEBHOOK_HOSTS.")
    events: list[Topic] = Field(list(TOPICS), min_length=1, max_length=len(TOPICS))


class Webhook(BaseModel):
    name: str
    url: str
    events: list[Topic]
    secret: str | None = Field(
        None, description="Signs its messages. Shown only when the webhook is created."
    )


class Webhooks(BaseModel):
    webhooks: list[Webhook]


def _describe(row: tables.Webhook, *, with_secret: bool = False) -> Webhook:
    events = cast(list[Topic], row.topics)
    return Webhook(name=row.name, url=row.url, events=events, secret=row.secret if with_secret else None)


@router.put("/{webhook}", tags=[tags.RUNNING], responses={201: {"model": Webhook, "description": "Created"}})
def put_webhook(
    grid: GridInPath, webhook: WebhookInPath, asked: WebhookRequest, backend: Service, response: Response
) -> Webhook:
    """Have signed messages posted to a URL. Webhooks are off until NODALCAST_WEBHOOK_HOSTS is set."""
    row, created = webhooks.put(backend, grid, webhook, asked.url, asked.events)
    response.status_code = 201 if created else 200
    return _describe(row, with_secret=created)


@router.get("", tags=[tags.RUNNING])
def list_webhooks(grid: GridInPath, backend: Service) -> Webhooks:
    """Their deliveries are the grid's jobs of the kind `webhook`."""
    return Webhooks(webhooks=[_describe(row) for row in webhooks.listing(backend, grid)])


@router.post("/{webhook}/test", status_code=202, tags=[tags.RUNNING])
def test_webhook(grid: GridInPath, webhook: WebhookInPath, backend: Service, response: Response) -> Job:
    """Send a message of the type `test`, once. The job says how it went."""
    return accepted(response, *announcements.queue_trial(backend, grid, webhook))


@router.delete("/{webhook}", status_code=204, tags=[tags.REMOVING])
def delete_webhook(grid: GridInPath, webhook: WebhookInPath, backend: Service) -> None:
    """Messages that still wait are dropped."""
    webhooks.delete(backend, grid, webhook)
