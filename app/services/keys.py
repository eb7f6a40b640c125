"""API keys. Only a digest is stored; the keys are long and random, so a slow hash would add nothing."""

import hashlib
import hmac
import secrets
import time
import uuid
from dataclasses import dataclass
from typing import Literal, cast, get_args

from sqlalchemy import select

from app.errors import Conflict, Forbidden, NotFound
from app.services.backend import Backend
from app.storage.tables import ApiKey

Role = Literal["read", "ingest", "operate", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that those before it may


@dataclass(frozen=True)
class Caller:
    id: str
    role: Role
    grids: list[str] | None = None  # None is every grid

    def require(self, role: Role, grid: str | None = None) -> None:
        if ROLES.index(self.role) < ROLES.index(role):
            raise Forbidden(f"This needs a key with the role {role!r} or above; yours has {self.role!r}.")
        if grid is not None and self.grids is not None and grid not in self.grids:
            raise Forbidden(f"Your key is not for grid {grid!r}. Ask an administrator for one that is.")


LOCAL_USER = Caller("local", "admin")


@dataclass(frozen=True)
class Keyring:
    """Who may call, as of one moment."""

    admin_digest: str | None
    callers: dict[str, Caller]  # by digest
    locked: bool  # stays so when every key is revoked

    def holder_of(self, key: str) -> Caller | None:
        if self.admin_digest and hmac.compare_digest(digest(key), self.admin_digest):
            return Caller("admin", "admin")
        return self.callers.get(digest(key))


def digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def keyring(backend: Backend) -> Keyring:
    stored, admin_key = listing(backend), backend.settings.admin_key
    return Keyring(
        admin_digest=digest(admin_key.get_secret_value()) if admin_key else None,
        callers={k.digest: Caller(k.id, cast(Role, k.role), k.grids) for k in stored if k.revoked_at is None},
        locked=bool(stored or admin_key),
    )


def listing(backend: Backend) -> list[ApiKey]:
    with backend.reserved.read() as session:
        return list(session.scalars(select(ApiKey).order_by(ApiKey.created_at)))


def names(backend: Backend) -> dict[str, str]:
    """By id, of revoked keys too."""
    with backend.database.read() as session:
        return dict(session.execute(select(ApiKey.id, ApiKey.name)).all())


def create(backend: Backend, *, name: str, role: Role, grids: list[str] | None) -> tuple[ApiKey, str]:
    """The record, and the key itself, which cannot be read again."""
    if not keyring(backend).locked and (role != "admin" or grids is not None):
        raise Conflict(
            "Once a key exists every request needs one, so the first must be an admin key for all grids. "
            "Create that first, or set NODALCAST_ADMIN_KEY."
        )
    key = f"nc_{secrets.token_urlsafe(32)}"
    record = ApiKey(
        id=uuid.uuid4().hex, name=name, digest=digest(key), role=role, grids=grids, created_at=time.time()
    )
    with backend.database.write() as session:
        session.add(record)
    return record, key


def revoke(backend: Backend, key_id: str) -> None:
    with backend.database.write() as session:
        record = session.get(ApiKey, key_id)
        if record is None:
            raise NotFound(f"There is no key with the id {key_id!r}. GET /v1/keys lists them.")
        record.revoked_at = record.revoked_at or time.time()
