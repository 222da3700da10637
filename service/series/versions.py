"""Finding a series, and reading and adding the versions of its data."""

import gzip
from itertools import pairwise
from statistics import median_high

import sqlalchemy as sa
from sqlalchemy.orm import Session, undefer

from darma.errors import InputError, LimitError, Notice
from darma.history import History, HistoryJson
from darma.models.registry import check
from service.backend.database import now
from service.backend.settings import Settings
from service.fits.requests import check_work
from service.http.problems import Problem, not_found
from service.series.merging import count_changes
from service.series.parts import PartsChange
from service.series.schemas import Definition
from service.series.tables import Origin, Series, Version


def find_series(session: Session, where: sa.ColumnElement[bool], *, lock: bool) -> Series | None:
    query = sa.select(Series).where(where)
    if lock:
        # `key_share` lets others insert rows that refer to the series meanwhile.
        query = query.with_for_update(key_share=True).execution_options(populate_existing=True)
    return session.scalar(query)


def get_series(session: Session, name: str, *, lock: bool = False) -> Series:
    series = find_series(session, Series.name == name, lock=lock)
    if series is None:
        raise not_found("series", name)
    return series


def series_by_id(session: Session, series_id: str, *, lock: bool = False) -> Series:
    """For work that began earlier, and must not land on a namesake."""
    series = find_series(session, Series.id == series_id, lock=lock)
    if series is None:
        raise Problem(404, "series_not_found", "The series has been deleted.")
    return series


def definition_of(series: Series) -> Definition:
    return Definition.model_validate(series.definition)


def get_version(session: Session, series_id: str, number: int) -> Version:
    version = session.get(Version, (series_id, number), options=[undefer(Version.content)])
    if version is None:
        raise Problem(404, "version_not_found", f"The series has no version {number}.")
    return version


def history_json(version: Version) -> HistoryJson:
    return HistoryJson.model_validate_json(gzip.decompress(version.content))


def load_history(session: Session, series_id: str, number: int) -> History:
    version = get_version(session, series_id, number)
    return history_json(version).restore(map(Notice.model_validate, version.warnings))


def newest_history(session: Session, series: Series) -> History | None:
    return load_history(session, series.id, series.version) if series.version else None


def required_history(session: Session, series: Series) -> History:
    history = newest_history(session, series)
    if history is None:
        raise no_rows(series)
    return history


def no_rows(series: Series) -> Problem:
    detail = f"The series {series.name!r} has no rows yet. A refit will download them."
    return Problem(409, "series_empty", detail)


def changes_of_parts(
    session: Session, series_id: str, after: int = 0, until: int | None = None
) -> list[PartsChange]:
    """Those that lead from one version to a later one, or to the newest."""
    query = sa.select(Version.parts_change).filter_by(series_id=series_id, origin="parts")
    query = query.where(Version.version > after, Version.version <= until if until else sa.true())
    return list(map(PartsChange.model_validate, session.scalars(query.order_by(Version.version))))


def check_storable(history: History, series: Series, settings: Settings) -> None:
    """Refuse rows that the series' model could never fit. A young series may be short."""
    if len(history) > settings.max_rows:
        detail = f"The series would have {len(history)} rows, and the limit is {settings.max_rows}."
        raise LimitError("too_many_rows", detail)
    definition = definition_of(series)
    check_work(settings, history, definition.sampler)
    try:
        check(history, definition.model)
    except InputError as error:
        if error.code != "too_few_rows":
            raise


def add_version(
    session: Session, series: Series, before: History | None, after: History, origin: Origin
) -> bool:
    """Make `after` the newest version of a locked series, unless it already is."""
    if version := next_version(series, before, after, origin):
        session.add(version)
    return version is not None


def next_version(
    series: Series,
    before: History | None,
    after: History,
    origin: Origin,
    change: PartsChange | None = None,
) -> Version | None:
    """Move the series on to `after`, and return the row to store. None if nothing differs."""
    if before is not None:
        after = after.with_calendar(before.calendar_revision)
        if before.digest == after.digest:
            return None
    has_later_rows = before is not None and after.dates[-1] > before.dates[-1]
    series.version += 1
    if change and change.needs_refit:
        series.parts_since = series.version
    fall_behind(series)
    return Version(
        series_id=series.id,
        version=series.version,
        content=gzip.compress(after.to_json().model_dump_json().encode(), compresslevel=3),
        warnings=[notice.model_dump() for notice in after.warnings],
        digest=after.digest,
        parts=list(after.parts),
        frequency=after.calendar.frequency,
        rows=len(after),
        first_date=after.dates[0],
        last_date=after.dates[-1],
        origin=origin,
        unscored_fit_id=series.fit_id if has_later_rows and series.can_forecast else None,
        unmarked=series.fit_id is not None and change is None,
        parts_change=change.record() if change else None,
        **count_changes(after if change else before, after)._asdict(),
    )


def fall_behind(series: Series) -> None:
    """Note that the data or the model has moved on from the last good fit."""
    series.change_count += 1
    series.behind_since = series.behind_since or now()


def period_days(history: History) -> int:
    """The usual distance between rows. A single row is taken for a month's."""
    gaps = [(later - earlier).days for earlier, later in pairwise(history.dates[-25:])]
    return median_high(gaps) if gaps else 31
