"""The dashboard: static files that call the public API like any other client."""

import hashlib
from pathlib import Path

from fastapi import FastAPI, Request, Response

from app.errors import NotFound

STATIC = Path(__file__).with_name("static")
# Not the host's own table: some map .js to plain text, and browsers then refuse the modules.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)


def mount(app: FastAPI) -> None:
    files = {
        file.relative_to(STATIC).as_posix(): file for file in STATIC.rglob("*") if file.suffix in MEDIA_TYPES
    }

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def page(request: Request) -> Response:
        return _serve(request, files["index.html"])

    @app.get("/static/{name:path}", include_in_schema=False)
    def asset(request: Request, name: str) -> Response:
        if name not in files:
            raise NotFound("The dashboard has no such file. Reload the page.")
        return _serve(request, files[name])


def _serve(request: Request, file: Path) -> Response:
    """Browsers ask every time, and the tag is of the content: file times can survive an upgrade."""
    content = file.read_bytes()
    etag = f'"{hashlib.sha256(content).hexdigest()[:32]}"'
    headers = {"ETag": etag, "Cache-Control": "no-cache", "Content-Security-Policy": POLICY}
    if etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[file.suffix])
