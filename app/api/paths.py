"""Names with a slash in them, as one segment of a path."""

from urllib.parse import unquote

from starlette.types import ASGIApp, Receive, Scope, Send


class KeepEscapedSlashes:
    """Servers decode %2F before routing, which would send the node `a/readings` to node `a`'s readings."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        raw = scope.get("raw_path") or b""
        if scope["type"] == "http" and b"%" in raw:
            segments = (unquote(segment) for segment in raw.decode(errors="replace").split("/"))
            scope["path"] = "/".join(segment.replace("%", "%25").replace("/", "%2F") for segment in segments)
        await self._app(scope, receive, send)
