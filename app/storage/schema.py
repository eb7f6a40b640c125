"""Bring a database up to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import text

from app.errors import Conflict
from app.storage.database import Database

_IN_WHEEL = Path(__file__).with_name("migrations")
MIGRATIONS = _IN_WHEEL if _IN_WHEEL.exists() else Path(__file__).parents[2] / "migrations"
_MIGRATION_LOCK = 0x6E6F64616C  # any number that no other program on the database locks


def migrate(database: Database) -> None:
    """One transaction, under a lock, so that processes may start together and a crash leaves no half."""
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with database.write() as session:
        if not database.is_sqlite:
            session.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _MIGRATION_LOCK})
        config.attributes["connection"] = session.connection()
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise Conflict(f"A newer Nodalcast made this database ({error}). Upgrade this one.") from error
