from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from app.errors import Conflict, InvalidInput
from app.storage.database import Database
from app.storage.schema import migrate
from app.storage.tables import Base


def test_migrations_make_the_tables_that_the_code_expects(backend):
    with backend.database.read() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_processes_may_migrate_at_once(database_url):
    databases = [Database(database_url) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(migrate, databases))
    with databases[0].read() as session:
        assert session.scalar(text("SELECT count(*) FROM alembic_version")) == 1


def test_database_of_a_newer_release_is_left_alone(backend):
    with backend.database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Conflict, match="newer"):
        backend.migrate()


@pytest.mark.parametrize("url", ["sqlite://", "mysql://user:secret@localhost/db", "secret"])
def test_unusable_url_is_refused_without_echoing_it(url):
    with pytest.raises(InvalidInput, match="NODALCAST_DATABASE_URL") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)
