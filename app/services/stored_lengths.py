"""How long each stored series' last reading is. The reader goes by it when a file is too short."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from sqlalchemy import ColumnElement, func, select

from app.meterfiles.names import is_printable
from app.services.backend import Backend
from app.storage.tables import Series

_ASKED_SINGLY = 16  # names; a file with more is worth the query for all


class StoredLengths(Mapping[str, int]):
    """Seconds by name, former names too. Read on demand, so that a small file is cheap on any grid."""

    def __init__(
        self, backend: Backend, concerned: Sequence[ColumnElement[bool]], present_names: Mapping[str, str]
    ) -> None:
        self._backend, self._concerned, self._present_names = backend, concerned, present_names
        self._asked: dict[str, dict[str, int]] = {}

    def __getitem__(self, name: str) -> int:
        if name not in self._asked and len(self._asked) < _ASKED_SINGLY and is_printable(name):
            self._asked[name] = self._query(Series.name == self._present_names.get(name, name))
        if name in self._asked:
            return self._asked[name][self._present_names.get(name, name)]
        return self._all[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @cached_property
    def _all(self) -> dict[str, int]:
        known = self._query()
        return known | {old: known[name] for old, name in self._present_names.items() if name in known}

    def _query(self, *conditions: ColumnElement[bool]) -> dict[str, int]:
        lengths = select(Series.name, func.min(Series.last_seconds)).where(*self._concerned, *conditions)
        with self._backend.database.glance() as session:
            return {
                name: seconds for name, seconds in session.execute(lengths.group_by(Series.name)) if seconds
            }
