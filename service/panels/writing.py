"""Storing a panel: its definition, its units and their rows, all or nothing."""

import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError, LimitError, Notice, listing, quote
from darma.history import History
from darma.history.panel import MAX_UNITS, Panel, naming_unit
from darma.models.registry import keeping_revision
from darma.panels.fitting import check_poolable
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.backend.database import now
from service.catalog import removal, writing
from service.catalog.definitions import redefine
from service.catalog.drafts import Drafts, Rows, rehearsed
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job, Priority
from service.panels.schemas import PanelDefinition
from service.panels.tables import PanelUnit, StoredPanel
from service.panels.units import in_panel, inherited, series_name, units_of, without_inheritance
from service.series.merging import with_same_parts, with_zeros
from service.series.tables import NEWEST_VERSION, Series, Version
from service.series.versions import definition_of
from service.stress_tests.tables import StoredStressTest

_MOST_NAMED = 20


@dataclass(frozen=True)
class PanelEdit:
    """What a request does to a panel."""

    define: Callable[[PanelDefinition], PanelDefinition] = lambda old: old
    rows: Panel = field(default_factory=dict)
    replace: bool = False
    """Whether the rows take the place of all the old, so that the units which they lack go."""
    read_options: dict[str, Any] | None = None
    create: bool = False
    reason: str | None = None


class Written(NamedTuple):
    created: bool
    warnings: list[Notice]


def find_panel(session: Session, name: str, *, lock: bool = False) -> StoredPanel | None:
    query = sa.select(StoredPanel).filter_by(name=name)
    return session.scalar(query.with_for_update(key_share=True) if lock else query)


def get_panel(session: Session, name: str, *, lock: bool = False) -> StoredPanel:
    panel = find_panel(session, name, lock=lock)
    if panel is None:
        raise not_found("panel", name)
    return panel


def edit_panel(backend: Backend, name: str, edit: PanelEdit) -> Written:
    return rehearsed(backend, partial(_plan, name, edit))


def _plan(name: str, edit: PanelEdit, drafts: Drafts) -> Callable[[], Written]:
    session = drafts.session
    stored = (find_panel if edit.create else get_panel)(session, name, lock=drafts.locked)
    units = units_of(session, name, lock=drafts.locked) if stored else {}
    old = PanelDefinition.model_validate(stored.definition if stored else {})
    new = edit.define(old)
    check_poolable(new.model)
    new = new.model_copy(update={"model": keeping_revision(new.model, old.model)})
    gone = [units.pop(unit) for unit in list(units) if edit.replace and unit not in edit.rows]
    if not (edit.rows or units):
        raise InputError("missing_field", "A new panel needs `units`, or a file with `unit`.")
    if len(units.keys() | edit.rows.keys()) > MAX_UNITS:
        raise LimitError("too_many_units", f"A panel may have {MAX_UNITS:,} units. Split it.")
    parts = _parts(session, name) or next(iter(edit.rows.values())).parts
    drafts.depend_on(old, new, parts)

    def change(unit: str, series: Series, before: History | None) -> Rows | None:
        series.panel, series.unit = name, unit
        redefine(series, inherited(definition_of(series), old, new), drafts.settings)
        if (rows := edit.rows.get(unit)) is None:
            return None
        if unit not in units:
            rows = with_same_parts(parts, with_zeros(rows, parts))
        return (writing.replacing if edit.replace else writing.adding)(series, before, rows)

    def leave(series: Series, _rows: History | None) -> None:
        series.unit = None
        redefine(series, without_inheritance(definition_of(series), old), drafts.settings)

    joining = _joining(drafts, name, (unit for unit in edit.rows if unit not in units))
    for unit, series in (units | joining).items():
        if unit in edit.rows or new != old:
            own_name = series.name if series else series_name(name, unit)
            with naming_unit(unit):
                drafts.make(own_name, series, partial(change, unit))
    tested = sa.select(StoredStressTest.series_id).where(
        StoredStressTest.series_id.in_([series.id for series in gone])
    )
    with_runs = set(session.scalars(tested.distinct()))
    leaving = [series for series in gone if series.id in with_runs]
    doomed = [series for series in gone if series.id not in with_runs]
    for series in leaving:
        drafts.make(series.name, series, leave)
    warnings = _say_who_went(doomed, leaving)

    def store() -> Written:
        panel = stored or StoredPanel(id=uuid.uuid4().hex, name=name)
        panel.definition = new.model_dump(mode="json")
        was = old.model_dump(mode="json") if stored else None
        note_change(session, panel.id, was, panel.definition, edit.reason)
        panel.read_options = edit.read_options or panel.read_options
        if new.schedule != old.schedule:
            panel.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
        session.add(panel)
        session.flush()
        removal.remove(session, doomed)
        _release(session, leaving)
        written = drafts.store()
        joined = (series for series in written if series.unit in joining)
        session.add_all(PanelUnit(series_id=series.id, panel_id=panel.id) for series in joined)
        _score_soon(session, name)
        return Written(stored is None, warnings)

    return store


def _score_soon(session: Session, panel: str) -> None:
    unscored = sa.exists().where(
        Version.series_id == Series.id, Version.unscored_fit_id.is_not(None)
    )
    ids = session.scalars(sa.select(Series.id).where(in_panel(panel), unscored)).all()
    queue.enqueue_each(session, "scores", ((each, {}) for each in ids), priority=Priority.NOTICE)


def _parts(session: Session, panel: str) -> tuple[str, ...]:
    """All its units have the same."""
    query = sa.select(Version.parts).join(Series, NEWEST_VERSION).where(in_panel(panel))
    return tuple(session.scalar(query.limit(1)) or ())


def _joining(drafts: Drafts, panel: str, units: Iterable[str]) -> dict[str, Series | None]:
    """The new units, with its series for one that once left this panel."""
    by_name = {series_name(panel, unit): unit for unit in units}
    query = sa.select(Series).where(Series.name.in_(by_name)).order_by(Series.id)
    found: dict[str, Series | None] = dict.fromkeys(by_name.values())
    if drafts.locked:
        query = query.with_for_update(key_share=True)
    for series in drafts.session.scalars(query):
        unit = by_name[series.name]
        if series.panel != panel or series.unit:
            raise Problem(
                409,
                "name_taken",
                f"The unit {quote(unit)} needs the name {series.name!r}, which a series has. "
                "Delete that series, or rename the panel.",
            )
        found[unit] = series
    return found


def _release(session: Session, leaving: list[Series]) -> None:
    """From the panel, and from the jobs that it has started for them."""
    ids = [series.id for series in leaving]
    if ids:
        queue.cancel_all(session, Job.subject.in_(ids) & Job.parent_id.is_not(None))
        session.execute(sa.delete(PanelUnit).where(PanelUnit.series_id.in_(ids)))


def _say_who_went(doomed: list[Series], leaving: list[Series]) -> list[Notice]:
    def named(gone: list[Series]) -> str:
        return listing((str(series.unit) for series in gone), _MOST_NAMED)

    notices = []
    if doomed:
        message = (
            f"The rows lack these units, which are deleted: {named(doomed)}. To keep the units "
            "that a file lacks, send it as observations."
        )
        notices.append(Notice(code="units_deleted", message=message))
    if leaving:
        message = (
            f"The rows lack these units, which have stored stress tests: {named(leaving)}. Each "
            f"stays as a series of its own, such as {leaving[0].name!r}, until its rows come back "
            "or it is deleted."
        )
        notices.append(Notice(code="units_kept_apart", message=message))
    return notices
