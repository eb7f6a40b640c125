"""The service under a path of a proxy's site, such as /forecasts."""

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class UnderPrefix:
    """A request is served with the prefix or without it, so that probes can still go straight to /readyz."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        prefix = self._prefix or scope.get("root_path", "")  # the second is from uvicorn's --root-path
        if scope["type"] != "http" or not prefix:
            return await self._app(scope, receive, send)
        scope["root_path"] = prefix
        if not f"{scope['path']}/".startswith(f"{prefix}/"):
            scope["path"] = prefix + scope["path"]
            if raw := scope.get("raw_path"):
                scope["raw_path"] = prefix.encode() + raw

        async def relocating(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = prefix + headers["location"]
            await send(message)

        return await self._app(scope, receive, relocating)


def route_path(scope: Scope) -> str:
    path: str = scope.get("path", "")
    return path.removeprefix(scope.get("root_path", ""))
