"""The commands that run the service."""

import errno
import logging
import os
import signal
import socket
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from app.commands.failures import Misuse

if TYPE_CHECKING:
    from fastapi import FastAPI
    from uvicorn import Server

    from app.settings import Settings

LOOPBACK = "127.0.0.1"
Host = Annotated[str, typer.Option(help="The address to listen on. Other machines also need an API key.")]
Port = Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")]


def serve(host: Host = LOOPBACK, port: Port = 8000) -> None:
    """Run the API, the dashboard and one worker."""
    checked_settings()
    listeners = listen(host, port)
    from app.main import app

    server = server_for(app, "info")
    logging.getLogger(__name__).info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
    interrupt_on_signals()
    with suppress(KeyboardInterrupt):
        server.run(listeners)


def worker() -> None:
    """Run one more worker, on any machine that sees the database and the model folder."""
    from app.jobs.__main__ import main

    checked_settings()
    main()


def checked_settings() -> "Settings":
    """Read before the slow imports, a bad setting is one clear line at once."""
    from app.settings import Settings

    return Settings()


def listen(host: str, port: int) -> list[socket.socket]:
    """Takes the port before anything else is touched, so whoever answers on it is this process."""
    listeners, cause = [], None
    try:
        addresses = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    except (OSError, UnicodeError):
        raise Misuse(f"--host {host!r} is not known. Give an address of this machine, or 0.0.0.0.") from None
    for family, _, _, _, address in dict.fromkeys(addresses):
        try:
            # Wrapped anew to learn its protocol, without which asyncio leaves Nagle's delay on.
            listeners.append(socket.socket(fileno=socket.create_server(address, family=family).detach()))
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise Misuse(
                    f"Port {port} is in use. Stop what uses it, or choose another with --port."
                ) from None
            cause = os.strerror(error.errno or 0)
    if not listeners:
        raise Misuse(f"Cannot listen on {host}:{port}: {cause}. Check --host and --port.")
    return listeners


def server_for(app: "FastAPI", log_level: str) -> "Server":
    import uvicorn

    from app import logs

    logs.configure(app.state.backend.settings.log_level)
    app.state.backend.migrate()  # here, a database that cannot be reached is one clear line
    return uvicorn.Server(
        uvicorn.Config(app, log_config=None, log_level=log_level, timeout_graceful_shutdown=30)
    )


def interrupt_on_signals() -> None:
    """SIGTERM then ends the command as Ctrl-C does."""
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
