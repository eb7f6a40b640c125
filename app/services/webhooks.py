"""A grid's webhooks: who is told of what. `announcements` queues messages, and `deliveries` sends them."""

import base64
import secrets
import time
from typing import Literal, get_args

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import Conflict, InvalidInput, NotFound
from app.services import grids
from app.services.backend import Backend
from app.settings import Settings
from app.storage.tables import Grid, Webhook

Topic = Literal["forecast.issued", "forecast.withdrawn", "overload", "job.failed"]
TOPICS: tuple[Topic, ...] = get_args(Topic)
SECRET_PREFIX = "whsec_"  # as Standard Webhooks has it


def check_url(settings: Settings, url: str) -> None:
    """Only whoever deploys the service can say which machines it may call. Raises for any other."""
    import httpx  # the parser that will send to it, so that both see one host

    try:
        address = httpx.URL(url)
        host, is_http = address.host, address.scheme in ("http", "https") and 0 <= (address.port or 0) < 2**16
    except (httpx.InvalidURL, UnicodeError):
        host, is_http = "", False
    if not (host and is_http):
        raise InvalidInput("url cannot be read. Give one such as https://alarms.example.com/nodalcast.")
    if host not in (allowed.lower().strip("[]") for allowed in settings.webhook_hosts):
        raise Conflict(
            "The service may not call that host. Add its name to NODALCAST_WEBHOOK_HOSTS, "
            "on the API and on every worker, and restart them."
        )


def put(backend: Backend, grid_name: str, name: str, url: str, topics: list[Topic]) -> tuple[Webhook, bool]:
    """Also says whether it is new. One that exists keeps its secret."""
    check_url(backend.settings, url)
    with backend.database.write() as session:
        grid = grids.lock(session, grid_name)
        stored = session.get(Webhook, (grid.id, name))
        secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
        webhook = stored or Webhook(grid_id=grid.id, name=name, secret=secret, overloads_told=[])
        wanted = [str(topic) for topic in TOPICS if topic in topics]
        if webhook.topics != wanted:  # or a new topic's past would be sent
            webhook.topics, webhook.since = wanted, time.time()
        webhook.url, webhook.overloads_due_at = url, 0
        session.add(webhook)
        return webhook, stored is None


def listing(backend: Backend, grid_name: str) -> list[Webhook]:
    with backend.database.read() as session:
        of_grid = select(Webhook).where(Webhook.grid_id == grids.find(session, grid_name).id)
        return list(session.scalars(of_grid.order_by(Webhook.name)))


def delete(backend: Backend, grid_name: str, name: str) -> None:
    with backend.database.write() as session:
        session.delete(find(session, grids.lock(session, grid_name), name))


def find(session: Session, grid: Grid, name: str) -> Webhook:
    webhook = session.get(Webhook, (grid.id, name))
    if webhook is None:
        raise NotFound(
            f"Grid {grid.name!r} has no webhook {name!r}. GET /v1/grids/{grid.name}/webhooks lists them."
        )
    return webhook
