"""What callers do to a series: store it, add rows to it, and delete it."""

import uuid
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError
from darma.history import History
from darma.models.registry import keeping_revision
from darma.reading import ReadOptions
from darma.schemas.validation import validated
from service.backend.connections import Backend
from service.backend.database import now
from service.backend.store import StoreError
from service.fits.claims import give_up
from service.fits.storage import delete_fit
from service.jobs import queue
from service.jobs.tables import Job
from service.monitoring.filters import index_labels
from service.monitoring.health import set_alerts
from service.monitoring.reviewing import review
from service.monitoring.scale_review import confirm_scale_jumps, note_scale_jumps, release_held
from service.monitoring.webhooks import check_webhook
from service.refits.jobs import enqueue_refit
from service.series.merging import merge_rows, with_same_parts
from service.series.schemas import Definition
from service.series.source import check_source
from service.series.tables import Origin, Series
from service.series.versions import (
    add_version,
    check_storable,
    definition_of,
    fall_behind,
    find_series,
    get_series,
    newest_history,
    required_history,
)


def lock_or_create(session: Session, name: str) -> tuple[Series, bool]:
    """The locked series of this name, and whether it is new."""
    while True:
        if series := find_series(session, Series.name == name, lock=True):
            return series, False
        series = Series(id=uuid.uuid4().hex, name=name, definition={})
        try:
            with session.begin_nested():
                session.add(series)
        except sa.exc.IntegrityError:
            continue  # Another request has just made it.
        return series, True


def put_series(
    backend: Backend,
    session: Session,
    series: Series,
    definition: Definition,
    history: History | None,
) -> bool:
    """Replace a locked series' definition and, if given, its rows. True if they are new."""
    if definition.webhook:
        check_webhook(definition.webhook, backend.settings)
    if definition.labels != definition_of(series).labels:
        index_labels(session, series, definition.labels)
    redefine(series, definition)
    before = newest_history(session, series)
    after = with_same_parts(before, history) if before and history else history or before
    if after is None:
        if definition.source is None:
            raise InputError("missing_field", "A new series needs a `history` or a `source`.")
        return False
    if definition.source:
        check_source(definition.source, after.parts)
    check_storable(after, series, backend.settings)
    return _store(backend, session, series, before, after, "put")


def patched(definition: Definition, changes: dict[str, Any]) -> Definition:
    """As RFC 7386 has it: objects are merged, and null takes a field back to its default."""
    fields = definition.model_dump(mode="json", exclude_defaults=True)
    model, sampler = changes.get("model"), changes.get("sampler")
    if isinstance(model, dict) and "preset" in model:
        fields.get("model", {}).pop("revision", None)  # It is kept if the new preset has it too.
    if not (isinstance(sampler, dict) and sampler) and "sampler" in fields:
        fields["sampler"] = definition.sampler.model_dump(mode="json")
    return validated(Definition, _merged(fields, changes))


def _merged(fields: object, changes: object) -> Any:
    if not isinstance(changes, dict):
        return changes
    before = fields if isinstance(fields, dict) else {}
    after = before | {name: _merged(before.get(name), value) for name, value in changes.items()}
    return {name: value for name, value in after.items() if value is not None}


def add_observations(backend: Backend, session: Session, series: Series, rows: History) -> bool:
    """Add or revise rows of a locked series. True if that made a new version."""
    before = newest_history(session, series)
    after = merge_rows(before, rows) if before else rows
    if source := definition_of(series).source:
        check_source(source, after.parts)
    check_storable(after, series, backend.settings)
    return _store(backend, session, series, before, after, "observations")


def confirm(backend: Backend, session: Session, series: Series) -> None:
    """Take the owner's word for a locked series' doubtful rows. A refit fetches held ones."""
    history = required_history(session, series)
    if confirm_scale_jumps(series):
        enqueue_refit(session, series, "request")
    review(session, backend.settings, series, history)


def remember_reading(series: Series, options: ReadOptions) -> None:
    # An end date would cut off the very rows that the next file brings.
    series.read_options = options.model_dump(mode="json", exclude={"end"}, exclude_none=True)


def delete_series(backend: Backend, name: str) -> None:
    """Its fits stay, for those who have pinned them, until retention takes the others."""
    with backend.write() as session:
        remove(session, get_series(session, name).id)


def remove(session: Session, series_id: str) -> None:
    # Jobs are locked before the series, as a worker locks them.
    for job in queue.unfinished(session, series_id):
        queue.cancel(session, job.id)
    session.execute(sa.delete(Series).where(Series.id == series_id))


def erase_series(backend: Backend, name: str) -> None:
    """With its jobs and its fits, pinned or not. A fit that another has too stays."""
    with backend.write() as session:
        series = get_series(session, name)
        remove(session, series.id)
        session.execute(sa.delete(Job).where(Job.subject == series.id))
        fits = give_up(session, name)
        for fit in fits:
            delete_fit(session, fit)
    with suppress(StoreError):  # The sweeper will try again.
        for fit in fits:
            backend.store.delete(fit.path)


def _store(
    backend: Backend,
    session: Session,
    series: Series,
    before: History | None,
    after: History,
    origin: Origin,
) -> bool:
    new = add_version(session, series, before, after, origin)
    note_scale_jumps(series, before, after)
    review(session, backend.settings, series, after)
    return new


def redefine(series: Series, new: Definition) -> None:
    old = definition_of(series)
    new = new.model_copy(update={"model": keeping_revision(new.model, old.model)})
    series.definition = new.model_dump(mode="json", include=set(Definition.model_fields))
    if (new.model, new.seed, new.sampler) != (old.model, old.seed, old.sampler):
        fall_behind(series)
        series.model_change = series.change_count
    # The same schedule sent again keeps a slot that is due.
    if new.schedule != old.schedule:
        series.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
    if new.source is None:
        series.source_status = None
        set_alerts(series, "source")
    if new.source != old.source:
        release_held(series)
    if new.webhook != old.webhook:
        set_alerts(series, "webhook")
        series.announced = None
