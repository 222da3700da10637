"""API keys. Only a hash is stored; a key has 256 random bits, so a fast hash is enough."""

import asyncio
import hashlib
import secrets
import time
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError
from service.access.tables import ApiKey
from service.backend.caller import Scope
from service.backend.changes import Change
from service.backend.connections import Backend
from service.backend.database import now

# How long an API process may go on with its copy of the keys.
REFRESH_SECONDS = 1.0


def create_key(
    session: Session,
    name: str,
    scope: Scope,
    *,
    prefix: str | None = None,
    expires_at: datetime | None = None,
) -> str:
    """Store a new key and return it. It cannot be shown again."""
    key_id = secrets.token_hex(4)
    key = f"darma_{key_id}_{secrets.token_urlsafe(32)}"
    session.add(
        ApiKey(
            id=key_id,
            name=name,
            digest=_digest(key),
            scope=scope,
            prefix=prefix,
            expires_at=expires_at,
        )
    )
    session.add(Change(action=f"darma keys create {key_id}"))
    return key


def revoke_key(session: Session, key_id: str) -> None:
    key = session.get(ApiKey, key_id)
    if key is None:
        raise InputError("key_not_found", "There is no key with that id. See `darma keys list`.")
    key.revoked_at = key.revoked_at or now()
    session.add(Change(action=f"darma keys revoke {key_id}"))


def list_keys(backend: Backend) -> list[ApiKey]:
    with backend.read() as session:
        return list(session.scalars(sa.select(ApiKey).order_by(ApiKey.created_at)))


class Keyring:
    """An API process's copy of the keys, so that a request costs no query."""

    def __init__(self, backend: Backend, *, required: bool) -> None:
        # Once true, it stays so: revoking the last key must not open the service.
        self.required = required
        self._backend = backend
        self._valid: dict[str, ApiKey] = {}
        self._fresh_until = 0.0
        self._loading: asyncio.Task[None] | None = None

    async def refresh(self) -> None:
        if time.monotonic() >= self._fresh_until:
            # Requests share one query, so a database that hangs ties up one thread.
            if self._loading is None or self._loading.done():
                self._loading = asyncio.create_task(asyncio.to_thread(self._load))
            await asyncio.shield(self._loading)

    def find(self, key: str) -> ApiKey | None:
        return self._valid.get(_digest(key))

    def _load(self) -> None:
        started = time.monotonic()
        keys = list_keys(self._backend)
        self.required = self.required or bool(keys)
        self._valid = {key.digest: key for key in keys if key.revoked_at is None}
        self._fresh_until = started + REFRESH_SECONDS


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
