"""Storing, deleting and erasing a panel with its units, all or nothing."""

import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import InputError, LimitError, Notice, listing, quote
from darma.history import History
from darma.history.panel import MAX_UNITS, naming_unit
from darma.models.registry import keeping_revision
from darma.panels.fitting import check_poolable
from service.backend.changes import note_change
from service.backend.connections import Backend
from service.backend.database import now
from service.catalog import removal, writing
from service.catalog.definitions import check_new_tests, redefine
from service.catalog.drafts import Drafts, Edit, Rows, rehearsed
from service.catalog.files import Lineage
from service.http.problems import Problem, not_found
from service.jobs import queue
from service.jobs.tables import Job
from service.monitoring.arrivals import note_columns
from service.panels.bodies import PanelBody
from service.panels.refits import enqueue_refit
from service.panels.schemas import PanelDefinition
from service.panels.tables import PanelUnit, StoredPanel
from service.panels.units import in_panel, inherited, series_name, units_of, without_inheritance
from service.series.merging import absent_parts, with_same_parts, with_zeros
from service.series.parts import PartsChange
from service.series.tables import NEWEST_VERSION, Series, Tombstone, Version
from service.series.versions import definition_of
from service.stress_tests.tables import StoredStressTest

_MOST_NAMED = 20


@dataclass(frozen=True)
class PanelEdit:
    """What a request does to a panel."""

    define: Callable[[PanelDefinition], PanelDefinition] = lambda old: old
    body: PanelBody[Any] | None = None
    replace: bool = False
    """Whether the rows take the place of all the old, so that the units which they lack go."""
    mend: Edit | None = None
    """For every unit, in place of any change that `define` would hand down."""
    parts_change: PartsChange | None = None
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
    sent = edit.body.rows if edit.body else {}
    gone = [units.pop(unit) for unit in list(units) if edit.replace and unit not in sent]
    if not (sent or units):
        raise InputError("missing_field", "A new panel needs `units`, or a file with `unit`.")
    if len(units.keys() | sent.keys()) > MAX_UNITS:
        raise LimitError("too_many_units", f"A panel may have {MAX_UNITS:,} units. Split it.")
    parts = _parts(session, name) or next(iter(sent.values())).parts
    # All units have the same parts, so the panel's tests are tried on one: the most complete.
    example = max(sent, key=lambda unit: len(sent[unit])) if edit.replace else None
    example = example or _longest(session, name) or next(iter(sent))
    remainder = lineage_of(session, stored).remainder(stored.read_options if stored else None)
    drafts.depend_on(old, new, parts, example)

    def change(unit: str, series: Series, before: History | None) -> Rows | None:
        own, rows = definition_of(series), None
        series.panel, series.unit = name, unit
        redefine(series, inherited(own, old, new), drafts.settings)
        if edit.body and unit in sent:
            history = _noted(edit.body, series, None if edit.replace else before, remainder)
            if unit not in units:
                history = with_same_parts(parts, with_zeros(history, parts))
            rows = (writing.replacing if edit.replace else writing.adding)(series, before, history)
        if unit == example and new.stress_tests != old.stress_tests:
            try:
                check_new_tests(series, own, rows.history if rows else before, drafts.settings)
            except InputError as error:
                if error.code != "absent_part":  # Other units may have it.
                    raise
        return rows

    def leave(series: Series, _rows: History | None) -> None:
        series.unit = None
        redefine(series, without_inheritance(definition_of(series), old), drafts.settings)

    made = []
    joining = _joining(drafts, name, (unit for unit in sent if unit not in units))
    for unit, series in (units | joining).items():
        if unit in sent or edit.mend or new != old:
            own_name = series.name if series else series_name(name, unit)
            with naming_unit(unit):
                made.append(drafts.make(own_name, series, edit.mend or partial(change, unit)))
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
        mended = {"parts": edit.parts_change.record()} if edit.parts_change else {}
        note_change(session, panel.id, was, panel.definition | mended, edit.reason)
        panel.read_options = (edit.body and edit.body.read_options) or panel.read_options
        if edit.parts_change:
            panel.parts_changes = [*(panel.parts_changes or ()), edit.parts_change.record()]
        if new.schedule != old.schedule:
            panel.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
        session.add(panel)
        session.flush()
        removal.remove(session, doomed)
        _release(session, leaving)
        written = drafts.store()
        joined = (series for series in written if series.unit in joining)
        session.add_all(PanelUnit(series_id=series.id, panel_id=panel.id) for series in joined)
        if any(map(writing.needs_refit, made)):
            # A refit that is running has pooled the old parts.
            queue.cancel_all(session, (Job.subject == panel.id) & (Job.kind == "panel_refit"))
            enqueue_refit(session, panel, "request")
        return Written(stored is None, warnings)

    return store


def lineage_of(session: Session, panel: StoredPanel | None) -> Lineage:
    if panel is None or not panel.parts_changes:
        return Lineage()
    changes = [PartsChange.model_validate(each) for each in panel.parts_changes]
    return Lineage(_parts(session, panel.name), changes)


def _noted(
    body: PanelBody[Any], series: Series, before: History | None, remainder: str | None
) -> History:
    """A unit's rows, once it has taken note of the file's columns.

    An empty cell is missing if the unit has had that part, and so is what it leaves of a total.
    """
    unit = str(series.unit)
    rows = body.rows[unit]
    if unit in body.columns:
        rows = replace(rows, warnings=(*rows.warnings, *note_columns(series, body.columns[unit])))
    if before and (missing := set(body.blank.get(unit, ())) - set(absent_parts(before))):
        unknown = [part in missing or part == remainder for part in rows.parts]
        rows = replace(rows, amounts=np.where(unknown, np.nan, rows.amounts))
    return rows


def _longest(session: Session, panel: str) -> str | None:
    query = sa.select(Series.unit).join(Version, NEWEST_VERSION).where(in_panel(panel))
    newest_first = query.order_by(Version.last_date.desc(), Version.rows.desc(), Series.unit)
    return session.scalar(newest_first.limit(1))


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


def delete_panel(backend: Backend, name: str) -> None:
    """With its units' series. Their fits stay."""
    with backend.write() as session:
        panel = get_panel(session, name, lock=True)
        removal.remove(session, list(units_of(session, name, lock=True).values()))
        _remove_panel(session, panel)


def erase_panel(backend: Backend, name: str) -> None:
    """With every unit that it has or has had, though it may be deleted already."""
    with backend.write() as session:
        panel = find_panel(session, name, lock=True)
        ever = sa.select(Series).where(Series.panel == name).order_by(Series.id)
        removal.remove(session, session.scalars(ever.with_for_update(key_share=True)).all())
        if panel:
            _remove_panel(session, panel)
        traces = session.scalars(sa.select(Tombstone).where(Tombstone.panel == name)).all()
        if not traces:
            raise not_found("panel", name)
        removal.forget(session, [trace.id for trace in traces if trace.series is None])
    removal.erase_remains(backend, sorted({trace.series for trace in traces if trace.series}))


def _remove_panel(session: Session, panel: StoredPanel) -> None:
    queue.cancel_all(session, Job.subject == panel.id)
    session.add(Tombstone(id=panel.id, panel=panel.name))
    session.delete(panel)
