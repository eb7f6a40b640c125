"""The commands that run the service."""

from typing import Annotated

import typer

Host = Annotated[str, typer.Option(help="The address to listen on. Other machines also need an API key.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]


def serve(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API, the dashboard and one worker."""
    import uvicorn

    from app import logs
    from app.main import app

    logs.configure(app.state.backend.settings.log_level)
    app.state.backend.migrate()  # here, a database that cannot be reached is one clear line
    uvicorn.run(app, host=host, port=port, log_config=None, log_level="info", timeout_graceful_shutdown=30)


def worker() -> None:
    """Run one more worker, on any machine that sees the database and the model folder."""
    from app.jobs.__main__ import main

    main()
