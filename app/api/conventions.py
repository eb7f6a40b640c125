"""What HTTP expects of every route: HEAD, a whole Allow header, and `If-None-Match: *`."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.routing import Match, Mount, Router
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import reply_for
from app.errors import PreconditionFailed

_CHANGES_IN_PLACE = ("PUT", "PATCH", "DELETE")
_OF_A_BODY = ("content-length", "content-type")


class Conventions:
    def __init__(self, app: ASGIApp, router: Router) -> None:
        self._app, self._router = app, router

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, method = dict(scope), scope["method"]  # routing changes the scope
        only_if_absent = Headers(scope=scope).get("if-none-match", "").strip() == "*"
        if only_if_absent and method in _CHANGES_IN_PLACE and (refusal := await self._unless_absent(request)):
            return await reply_for(refusal)(scope, receive, send)
        not_modified = False

        async def amending(message: Message) -> None:
            nonlocal not_modified
            if message["type"] == "http.response.start":
                scope["method"] = method  # the server then leaves out the body of a HEAD
                headers = MutableHeaders(scope=message)
                if message["status"] == 405:
                    headers["allow"] = self._allowed(request)
                elif message["status"] == 200 and only_if_absent and method in ("GET", "HEAD"):
                    message["status"], not_modified = 304, True
                    for name in _OF_A_BODY:
                        del headers[name]
            elif not_modified:
                message["body"] = b""
            await send(message)

        if method == "HEAD":
            scope["method"] = "GET"
        return await self._app(scope, receive, amending)

    def _allowed(self, request: Scope) -> str:
        """Each method of a path is a route of its own, and the router names only the first one's."""
        routes = [route for route in self._router.routes if not isinstance(route, Mount)]
        methods = [
            method
            for method in ("GET", "POST", *_CHANGES_IN_PLACE)
            if any(route.matches({**request, "method": method})[0] is Match.FULL for route in routes)
        ] or ["GET"]  # a mounted folder of files
        return ", ".join(methods).replace("GET", "GET, HEAD")

    async def _unless_absent(self, request: Scope) -> PreconditionFailed | None:
        """A thing is absent if a GET of it finds nothing."""
        statuses = []

        async def no_body() -> Message:
            return {"type": "http.request"}

        async def noting(message: Message) -> None:
            statuses.append(message.get("status"))

        await self._app({**request, "method": "GET", "query_string": b"", "headers": []}, no_body, noting)
        if statuses[0] == 404:
            return None
        state = "It exists already" if statuses[0] == 200 else "It cannot be shown to be absent"
        return PreconditionFailed(f"{state}, so 'If-None-Match: *' stops the change. Send it without that.")
