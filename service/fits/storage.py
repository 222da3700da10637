"""Saving and loading fits. The file is written whole before the row that points to it."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa
import structlog
from sqlalchemy.orm import Session

from darma import archive
from darma.errors import Notice
from darma.fitting import Fit
from darma.schemas.results import FitSummary
from service.backend.connections import Backend
from service.backend.store import Store
from service.fits.claims import own_claim
from service.fits.tables import DURATION_BOUNDS, DurationBucket, LooseFile, StoredFit
from service.http.problems import Problem, not_found

# A loaded fit holds its draws, its filter and what has been computed from them.
_MEMORY_PER_STORED_BYTE = 3

DamageHook = Callable[[Session, str], None]
_damage_hooks: list[DamageHook] = []

log = structlog.get_logger()


def when_damage_changes(hook: DamageHook) -> DamageHook:
    """Run a function of a fit's id when its file is found damaged, or whole again."""
    _damage_hooks.append(hook)
    return hook


def write_fit(backend: Backend, fit: Fit, *, lease: str | None, seconds: float) -> StoredFit:
    """Put the fit's file in the store. It is swept away unless `record_fit` is committed."""
    content = archive.dump(fit)
    row = StoredFit(
        id=fit.id,
        path=f"fits/{fit.id}-{lease}.parquet",
        checksum=hashlib.sha256(content).hexdigest(),
        size=len(content),
        status=fit.diagnostics.status,
        divergences=fit.diagnostics.divergences,
        seconds=seconds,
        summary=fit.summary().model_dump(mode="json"),
    )
    with backend.write() as session:
        session.merge(LooseFile(path=row.path, lease=lease))
        _count_duration(session, seconds)
    backend.store.put(row.path, content)
    return row


def _count_duration(session: Session, seconds: float) -> None:
    bound = next((each for each in DURATION_BOUNDS if seconds <= each), 0)
    if session.get(DurationBucket, bound) is None:
        with suppress(sa.exc.IntegrityError), session.begin_nested():  # Another may be first.
            session.execute(sa.insert(DurationBucket).values(at_most=bound, fits=0, seconds=0))
    more = {"fits": DurationBucket.fits + 1, "seconds": DurationBucket.seconds + seconds}
    session.execute(sa.update(DurationBucket).filter_by(at_most=bound).values(more))


def record_fit(session: Session, written: StoredFit) -> None:
    """Make a written fit visible. Of two copies the first stays, unless it is damaged."""
    try:
        with session.begin_nested():
            session.add(written)
    except sa.exc.IntegrityError:
        first = session.get_one(StoredFit, written.id, with_for_update=True)
        if not first.damaged:
            return
        session.add(LooseFile(path=first.path))
        first.path, first.checksum, first.size = written.path, written.checksum, written.size
        first.summary, first.damaged = written.summary, False
    session.execute(sa.delete(LooseFile).where(LooseFile.path == written.path))


def delete_fit(session: Session, row: StoredFit) -> None:
    """Delete the row now; the sweeper deletes the file."""
    session.add(LooseFile(path=row.path))
    session.delete(row)


def get_stored(session: Session, fit_id: str, *, lock: bool = False) -> StoredFit:
    row = session.get(StoredFit, fit_id, with_for_update=lock or None)
    if row is None:
        raise not_found("fit", fit_id)
    return row


def load_fit(backend: Backend, fit_id: str) -> Fit:
    """The fit, or a 404, or a 503 if its file is not the one that was written."""
    with backend.read() as session:
        row, claim = get_stored(session, fit_id), own_claim(session, fit_id)
    fit: Fit | None = backend.cache.get(row.checksum)
    if fit is None:
        fit = archive.load(_read(backend, row))
        backend.cache.put(row.checksum, fit, row.size * _MEMORY_PER_STORED_BYTE)
    own = tuple(map(Notice.model_validate, claim.warnings)) if claim else fit.warnings
    if own == fit.warnings:
        return fit
    # The stored warnings are of another holder's file, and may quote its cells.
    of_reading = tuple(notice for notice in fit.history.warnings if notice in own)
    return replace(fit, history=replace(fit.history, warnings=of_reading), warnings=own)


def get_summary(session: Session, fit_id: str) -> tuple[FitSummary, datetime]:
    """With the warnings of the caller's own file, and since when the caller has had the fit."""
    row, claim = get_stored(session, fit_id), own_claim(session, fit_id)
    own = {"warnings": claim.warnings} if claim else {}
    return FitSummary.model_validate(row.summary | own), (claim or row).created_at


def find_fit(backend: Backend, fit_id: str) -> Fit | None:
    """The fit, or None if it has to be sampled: it is new, or its file is damaged."""
    try:
        return load_fit(backend, fit_id)
    except Problem:
        return None


def read_intact(store: Store, path: str, checksum: str) -> bytes | None:
    """The file, unless it is missing or has changed."""
    content = store.get(path)
    if content is None:
        store.check()  # An unmounted folder is an outage, and no damage.
        return None
    return content if hashlib.sha256(content).hexdigest() == checksum else None


def _read(backend: Backend, row: StoredFit) -> bytes:
    if content := read_intact(backend.store, row.path, row.checksum):
        if row.damaged:
            _mark(backend, row, damaged=False)
        return content
    log.error("fit_damaged", fit_id=row.id, path=row.path)
    _mark(backend, row, damaged=True)
    raise Problem(
        503,
        "fit_damaged",
        f"The stored file of fit {row.id} is missing or fails its checksum. Restore it from a "
        "backup, or repeat the request that made it.",
    )


def _mark(backend: Backend, row: StoredFit, *, damaged: bool) -> None:
    with backend.write(recorded=False) as session:
        session.execute(
            sa.update(StoredFit)
            .where(StoredFit.id == row.id, StoredFit.path == row.path)
            .values(damaged=damaged)
        )
    with backend.write(recorded=False) as session:
        for hook in _damage_hooks:
            hook(session, row.id)
