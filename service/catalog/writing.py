"""What callers do to a series: store it, add rows to it, and vouch for them."""

from collections.abc import Callable
from typing import Any

from sqlalchemy.orm import Session

from darma.history import History
from darma.reading import ReadOptions
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.catalog.drafts import Draft, Drafts, Edit, Rows, rehearsed
from service.catalog.files import FORGOTTEN
from service.http.problems import not_found
from service.monitoring.arrivals import vouch
from service.monitoring.reviewing import review
from service.monitoring.scale_review import confirm_scale_jumps
from service.refits.jobs import enqueue_refit
from service.series.merging import absent_parts, merge_rows, with_same_parts, with_zeros
from service.series.tables import Series
from service.series.versions import definition_of, find_series, required_history


def edit_series(
    backend: Backend, name: str, edit: Edit, *, create: bool = False, reason: str | None = None
) -> Draft:
    """A series that has been fitted is fitted again if its parts change by more than names."""

    def plan(drafts: Drafts) -> Callable[[], Draft]:
        stored = find_series(drafts.session, Series.name == name, lock=drafts.locked)
        if stored is None and not create:
            raise not_found("series", name)
        draft = drafts.make(name, stored, edit)

        def store() -> Draft:
            old, new = _recorded(stored) if stored else None, _recorded(draft.series)
            if draft.version and draft.version.parts_change:
                new["parts"] = draft.version.parts_change
            note_change(drafts.session, draft.series.id, old, new, reason)
            (series,) = drafts.store()
            if needs_refit(draft):
                enqueue_refit(drafts.session, series, "request")
            return draft

        return store

    return rehearsed(backend, plan)


def needs_refit(draft: Draft) -> bool:
    series = draft.series
    is_fitted = series.fit_id or series.alerts.get("approval")
    return bool(is_fitted and draft.version and draft.version.version == series.parts_since)


def _recorded(series: Series) -> dict[str, Any]:
    return definition_of(series).model_dump(mode="json") | {"version": series.version}


def replacing(series: Series, before: History | None, rows: History) -> Rows:
    if before is not None:
        rows = with_same_parts(before.parts, _whole(series, before, rows))
    return Rows(rows, "put")


def adding(series: Series, before: History | None, rows: History) -> Rows:
    """New rows, and those that take the place of rows of the same dates."""
    if before is not None:
        rows = merge_rows(before, _whole(series, before, rows))
    return Rows(rows, "observations")


def _whole(series: Series, before: History, rows: History) -> History:
    """A unit need not send the parts that only its panel's other units have."""
    return with_zeros(rows, absent_parts(before)) if series.unit else rows


def confirm(backend: Backend, session: Session, series: Series) -> None:
    """Take the owner's word for a locked series' doubtful rows. A refit fetches held ones."""
    history = required_history(session, series)
    vouch(series)
    if confirm_scale_jumps(series):
        enqueue_refit(session, series, "request")
    review(session, backend.settings, series, history)


def remember_reading(series: Series, options: ReadOptions) -> None:
    series.read_options = options.model_dump(mode="json", exclude=FORGOTTEN, exclude_none=True)
