"""API keys."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from app.api import tags
from app.api.common import ADMIN, GRID_NAME, READ, Id, Service, Strict, Text, WhoCalls, in_path
from app.errors import Forbidden
from app.services import keys
from app.storage.tables import ApiKey

router = APIRouter(prefix="/v1", tags=[tags.SERVICE])


async def _for_all_grids(caller: WhoCalls) -> None:
    if caller.grids is not None:
        raise Forbidden("Only an admin key for all grids can manage keys.")


_MANAGER = [*ADMIN, Depends(_for_all_grids)]


class Rights(BaseModel):
    role: keys.Role = Field(
        description="Each of read, ingest, operate and admin may do all that those before may."
    )
    grids: list[Annotated[str, StringConstraints(pattern=GRID_NAME)]] | None = Field(
        None, min_length=1, max_length=1000, description="Null is every grid."
    )


class KeyRequest(Rights, Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "administrator", "role": "admin"}]})

    name: Text


class Key(Rights):
    id: str
    name: str
    created_at: datetime
    revoked_at: datetime | None


class NewKey(Key):
    key: str = Field(description="Shown this once.")


class Keys(BaseModel):
    keys: list[Key]


def _describe(record: ApiKey) -> Key:
    times = {"created_at": record.created_at, "revoked_at": record.revoked_at}
    return Key.model_validate(
        {"id": record.id, "name": record.name, "role": record.role, "grids": record.grids}
        | {field: at and datetime.fromtimestamp(int(at), UTC) for field, at in times.items()}
    )


@router.get("/me", dependencies=READ)
async def get_my_rights(caller: WhoCalls) -> Rights:
    return Rights(role=caller.role, grids=caller.grids)


@router.get("/keys", dependencies=_MANAGER)
def list_keys(backend: Service) -> Keys:
    return Keys(keys=[_describe(record) for record in keys.listing(backend)])


@router.post("/keys", dependencies=_MANAGER, status_code=201)
def create_key(asked: KeyRequest, backend: Service, request: Request) -> NewKey:
    """Copy the key from the reply: only its digest is stored, and from now on every request needs a key."""
    record, key = keys.create(backend, name=asked.name, role=asked.role, grids=asked.grids)
    request.app.state.keys.changed()
    return NewKey(**dict(_describe(record)), key=key)


@router.delete("/keys/{key_id}", dependencies=_MANAGER, status_code=204)
def revoke_key(
    key_id: Annotated[Id, in_path("The id, not the key.")], backend: Service, request: Request
) -> None:
    keys.revoke(backend, key_id)
    request.app.state.keys.changed()
