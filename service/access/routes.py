"""The record of changes."""

from datetime import datetime
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from service.access.scopes import ADMIN
from service.access.tables import ApiKey
from service.backend.changes import Change
from service.http.dependencies import AppBackend

router = APIRouter(tags=["operations"])


class RecordedChange(BaseModel):
    id: int
    at: datetime
    action: str = Field(examples=["PUT /v1/series/h8"])
    key_id: str | None = Field(description="Null for the command line, and before any key exists.")
    key_name: str | None
    request_id: str | None
    old: dict[str, Any] | None = Field(description="The settings that changed, as they were.")
    new: dict[str, Any] | None = Field(description="The same, as they became.")
    reason: str | None


class ChangePage(BaseModel):
    items: list[RecordedChange]


@router.get("/v1/changes", dependencies=ADMIN)
def list_changes(
    backend: AppBackend,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[
        int | None, Query(ge=1, lt=2**31, description="The last `id` of the previous page.")
    ] = None,
) -> ChangePage:
    """Who changed what and why, newest first. An erasure leaves only the action."""
    query = (
        sa.select(*Change.__table__.columns, ApiKey.name.label("key_name"))
        .outerjoin(ApiKey, ApiKey.id == Change.key_id)
        .where(Change.id < before if before else sa.true())
        .order_by(Change.id.desc())
        .limit(limit)
    )
    with backend.read() as session:
        rows = session.execute(query).mappings()
        return ChangePage(items=[RecordedChange.model_validate(row) for row in rows])
