"""Deleting series, which leaves their fits, and erasing them, which leaves nothing."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import listing
from service.backend.changes import Change
from service.backend.connections import Backend
from service.backend.database import empty_write_ahead_log
from service.backend.store import StoreError
from service.fits.claims import give_up, give_up_for_caller
from service.fits.storage import delete_fit, get_stored
from service.fits.tables import Claim, Pin, StoredFit
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.refits.provenance import provenance_of
from service.series.tables import Series, Tombstone
from service.series.versions import find_series, get_series

EMPTY_LOG_JOB = "empty_log"
_EMPTY_LOG_ATTEMPTS = 10_000  # A backup may read for hours.
_SERIES_AT_ONCE = 20

ErasureHook = Callable[[Session, Sequence[str]], None]
_erasure_hooks: list[ErasureHook] = []


def when_erased(hook: ErasureHook) -> ErasureHook:
    """Run a function of some series' ids in the transaction that erases them."""
    _erasure_hooks.append(hook)
    return hook


def delete_series(backend: Backend, name: str) -> None:
    """Its fits stay, for those who have pinned them, until retention takes the others."""
    with backend.write() as session:
        remove(session, [get_series(session, name, lock=True)])


def remove(session: Session, doomed: Sequence[Series]) -> None:
    """Delete locked series, with all that belongs to them but their fits."""
    if not doomed:
        return
    ids, names = [series.id for series in doomed], [series.name for series in doomed]
    queue.cancel_all(session, Job.subject.in_(ids))
    session.add_all(Tombstone(id=each.id, series=each.name, panel=each.panel) for each in doomed)
    session.execute(sa.delete(Pin).where(Pin.holder.in_(names), ~Pin.by_caller))
    session.execute(sa.delete(Series).where(Series.id.in_(ids)))


def erase_series(backend: Backend, name: str) -> None:
    """With its jobs and its fits, pinned or not, and those of earlier series of this name."""
    traces = sa.exists().where(Tombstone.series == name) | sa.exists().where(Claim.holder == name)
    with backend.write() as session:
        if series := find_series(session, Series.name == name, lock=True):
            remove(session, [series])
        elif not session.scalar(sa.select(traces)):
            raise not_found("series", name)
    erase_remains(backend, [name])


def erase_remains(backend: Backend, names: Sequence[str]) -> None:
    """Of deleted series. A fit that another has too stays. If it is cut short, it can go on."""
    for start in range(0, len(names), _SERIES_AT_ONCE):
        batch = names[start : start + _SERIES_AT_ONCE]
        with backend.write(recorded=False) as session:
            ids = session.scalars(sa.select(Tombstone.id).where(Tombstone.series.in_(batch))).all()
            forget(session, ids)
            for hook in _erasure_hooks:
                hook(session, ids)
            # Fits are claimed by name, and a new series may have taken one of these.
            taken = set(session.scalars(sa.select(Series.name).where(Series.name.in_(batch))))
            fits = [fit for name in batch if name not in taken for fit in give_up(session, name)]
            for fit in fits:
                delete_fit(session, fit)
        _delete_files(backend, fits)
    _empty_log(backend)


def forget(session: Session, ids: Sequence[str]) -> None:
    """Of deleted series or panels: their jobs, their recorded settings, and their tombstones."""
    session.execute(sa.delete(Job).where(Job.subject.in_(ids)))
    emptied = sa.update(Change).values(subject=None, old=None, new=None, reason=None)
    session.execute(emptied.where(Change.subject.in_(ids)))
    session.execute(sa.delete(Tombstone).where(Tombstone.id.in_(ids)))


def erase_fit(backend: Backend, fit_id: str) -> None:
    """For a fit that no series has: a one-off forecast's, or a deleted series'."""
    with backend.write() as session:
        fit = get_stored(session, fit_id, lock=True)
        if uses := provenance_of(session, fit_id).series:
            names = listing(dict.fromkeys(use.name for use in uses), 5)
            raise Problem(409, "fit_in_use", f"It is a fit of {names}. Erase the series instead.")
        fits = [fit] if give_up_for_caller(session, fit) else []
        for each in fits:
            delete_fit(session, each)
    _delete_files(backend, fits)
    _empty_log(backend)


def _delete_files(backend: Backend, fits: Sequence[StoredFit]) -> None:
    with suppress(StoreError):  # The sweeper will try again.
        for fit in fits:
            backend.store.delete(fit.path)


def _empty_log(backend: Backend) -> None:
    if empty_write_ahead_log(backend.engine):
        return
    with backend.write(recorded=False) as session:
        job = queue.enqueue(
            session, EMPTY_LOG_JOB, {}, priority=Priority.NOTICE, max_attempts=_EMPTY_LOG_ATTEMPTS
        )
        job.team = None  # It would show that someone else was reading.
