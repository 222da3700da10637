"""What callers do to a series: store it, add rows to it, and delete it."""

import uuid

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError
from darma.history import History
from darma.reading import ReadOptions
from service.backend import Backend
from service.database import now
from service.jobs import queue
from service.series.health import set_alerts
from service.series.merging import merge_rows, with_same_parts
from service.series.schemas import Definition
from service.series.sources import check_source
from service.series.tables import Series
from service.series.versions import (
    add_version,
    check_storable,
    definition_of,
    fall_behind,
    find_series,
    get_series,
    newest_history,
)
from service.series.webhooks import check_webhook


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
    _redefine(series, definition)
    before = newest_history(session, series)
    after = with_same_parts(before, history) if before and history else history or before
    if after is None:
        if definition.source is None:
            raise InputError("missing_field", "A new series needs a `history` or a `source`.")
        return False
    if definition.source:
        check_source(definition.source, after.parts)
    check_storable(after, series, backend.settings)
    return add_version(session, series, before, after, "put")


def add_observations(backend: Backend, session: Session, series: Series, rows: History) -> bool:
    """Add or revise rows of a locked series. True if that made a new version."""
    before = newest_history(session, series)
    after = merge_rows(before, rows) if before else rows
    if source := definition_of(series).source:
        check_source(source, after.parts)
    check_storable(after, series, backend.settings)
    return add_version(session, series, before, after, "observations")


def remember_reading(series: Series, options: ReadOptions) -> None:
    # An end date would cut off the very rows that the next file brings.
    series.read_options = options.model_dump(mode="json", exclude={"end"}, exclude_none=True)


def delete_series(backend: Backend, name: str) -> None:
    """Its fits stay, for those who have pinned them, until retention takes the others."""
    with backend.write() as session:
        series = get_series(session, name)
        # Jobs are locked before the series, as a worker locks them.
        for job in queue.unfinished(session, series.id):
            queue.cancel(session, job.id)
        session.execute(sa.delete(Series).where(Series.id == series.id))


def _redefine(series: Series, new: Definition) -> None:
    old = definition_of(series)
    series.definition = new.model_dump(mode="json", include=set(Definition.model_fields))
    if (new.model, new.seed, new.sampler) != (old.model, old.seed, old.sampler):
        fall_behind(series)
        series.model_revision = series.revision
    # The same schedule sent again keeps a slot that is due.
    if new.schedule != old.schedule:
        series.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
    if new.source is None:
        series.source_status = None
        set_alerts(series, "source")
    if new.webhook != old.webhook:
        set_alerts(series, "webhook")
