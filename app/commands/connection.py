"""The options that lead a command to a running service."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from app.commands.options import DEFAULT_URL, SERVICE, described

if TYPE_CHECKING:
    from app.commands.client import Service


@dataclass(frozen=True)
class Connection:
    url: Annotated[
        str | None, described("URL", f"Default: NODALCAST_URL, or {DEFAULT_URL}.", SERVICE, "--url")
    ] = None
    key: Annotated[
        str | None, described("KEY", "Default: NODALCAST_KEY, or NODALCAST_ADMIN_KEY.", SERVICE, "--key")
    ] = None

    def open(self) -> AbstractContextManager["Service"]:
        from app.commands.client import connect

        return connect(self.url, self.key)
