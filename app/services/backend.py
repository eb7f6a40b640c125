"""What every use case works with: the database, the model store and this process's caches."""

from app.services.caches import NodeResults, Results
from app.settings import Settings
from app.storage.database import Database
from app.storage.model_store import ModelStore
from app.storage.recent import RecentReadings


class Backend:
    def __init__(self, settings: Settings) -> None:
        budget = settings.cache_mb * 2**20
        self.settings = settings
        self.database = Database(settings.database_url)
        # Connections for posts and keys, which slow forecasts cannot use up. SQLite has no limit.
        self.reserved = self.database if self.database.is_sqlite else Database(settings.database_url)
        self.files = ModelStore(settings.model_dir)
        self.recent = RecentReadings(budget // 4)
        self.datasets = Results(budget // 4)  # they hold the same arrays as `recent`
        self.node_results = NodeResults(budget // 2)
        self.models = Results(budget // 8)
        self.results = Results(budget // 8)

    def migrate(self) -> None:
        from app.storage.schema import migrate  # Alembic is slow to import

        migrate(self.database)

    def close(self) -> None:
        self.database.engine.dispose()
        self.reserved.engine.dispose()
