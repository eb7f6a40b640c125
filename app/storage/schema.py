"""Bring a database up to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from sqlalchemy import text
from sqlalchemy.orm import Session

from app.errors import Conflict
from app.storage.database import Database

_IN_WHEEL = Path(__file__).with_name("migrations")
MIGRATIONS = _IN_WHEEL if _IN_WHEEL.exists() else Path(__file__).parents[2] / "migrations"
_MIGRATION_LOCK = 0x6E6F64616C  # any number that no other program on the database locks


def migrate(database: Database) -> None:
    """One transaction, under a lock, so that processes may start together and a crash leaves no half."""
    with database.write() as session:
        upgrade(session)


def upgrade(session: Session, revision: str = "head") -> None:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    config.attributes["connection"] = session.connection()
    if session.get_bind().dialect.name == "postgresql":
        session.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": _MIGRATION_LOCK})
    try:
        command.upgrade(config, revision)
    except CommandError as error:
        raise _too_new(error) from error


def revision_of(session: Session) -> str | None:
    """None for a database that was never migrated."""
    revision = MigrationContext.configure(session.connection()).get_current_revision()
    try:
        ScriptDirectory(MIGRATIONS).get_revisions(revision or ())
    except CommandError as error:
        raise _too_new(error) from error
    return revision


def newest_revision() -> str | None:
    return ScriptDirectory(MIGRATIONS).get_current_head()


def _too_new(error: CommandError) -> Conflict:
    return Conflict(f"A newer Nodalcast made this database ({error}). Upgrade this one.")
