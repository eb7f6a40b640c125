"""A forecast on its way out: as JSON, or as a long or wide table."""

from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import quote

from fastapi import Request, Response
from pydantic import Field

from app.api.common import Strict, Text
from app.api.formats import CSV, JSON, wants_csv
from app.services import forecast_downloads, forecast_reply
from app.services.forecast_reply import Reply
from app.services.forecast_selection import Selection

MOST_NAMES = 1000
Layout = Literal["long", "wide"]


class Presentation(Strict):
    layout: Layout | None = Field(
        None,
        description="Gives CSV. `long`, as with `Accept: text/csv`, has a row per series and interval. "
        "`wide` has a column per series, and for each of the `quantiles` that you ask for.",
    )
    digits: int | None = Field(
        None, ge=1, le=15, description="Significant digits of each series' largest value. Default: all."
    )

    def table_layout(self, request: Request) -> Layout | None:
        return self.layout or ("long" if wants_csv(request) else None)


class Paging(Presentation):
    offset: int = Field(0, ge=0, description="Nodes to skip. The total and the groups are on every page.")
    limit: int | None = Field(None, ge=0, description="The most nodes to show. Default: all.")


class WithinGroup(Paging):
    node: list[Text] = Field([], max_length=MOST_NAMES, description="Only this node or group. Repeatable.")
    depth: int | None = Field(None, ge=0, description="Only so many levels down: 1 is the direct members.")

    def selection(self, group: str | None) -> Selection:
        return Selection(tuple(self.node), group, self.depth, self.offset, self.limit)


class Narrowing(WithinGroup):
    group: Text | None = Field(None, description="Only this group and all under it.")


@dataclass(frozen=True)
class Rendered:
    body: bytes
    media_type: str
    headers: dict[str, str] = field(default_factory=dict)

    def response(self) -> Response:
        return Response(self.body, headers=self.headers, media_type=self.media_type)


def render(
    reply: Reply, grid: str, content: str, layout: Layout | None, digits: int | None, *, with_quantiles: bool
) -> Rendered:
    """`content` goes into a table's file name. `with_quantiles` is about a wide table alone."""
    if digits is not None:
        forecast_downloads.round_in_place(reply, digits)
    if layout is None:
        return Rendered(forecast_reply.as_json(reply), JSON)
    if layout == "wide":
        body = forecast_downloads.as_wide_csv(reply, with_quantiles=with_quantiles)
    else:
        body = forecast_reply.as_csv(reply)
    return download(body, forecast_downloads.file_name(reply, grid, content, reply["unit"]))


def download(table: bytes, name: str) -> Rendered:
    """The name is given twice, as a header's own text is ASCII only."""
    plain = name.encode("ascii", "replace").decode().replace("?", "_")
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    return Rendered(table, CSV, {"Content-Disposition": disposition})
