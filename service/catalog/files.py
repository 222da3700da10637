"""Reading a series' next file: as its last was, with an eye on its columns.

Its parts may have been changed since, and the file may have their old names or their new ones.
"""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from sqlalchemy.orm import Session

from darma.arrays import Floats
from darma.errors import InputError
from darma.history import History
from darma.reading import ColumnsError, Reading, ReadOptions, read
from service.forecasts.bodies import Options, RawBody, Submission
from service.monitoring.arrivals import ByDate, Columns, known_columns, note_columns
from service.series.parts import PartsChange, sources_of, summed, with_columns
from service.series.tables import Series, Version
from service.series.versions import changes_of_parts

# An end date would cut off the very rows that the next file brings. The rows keep their days off.
FORGOTTEN = {"end", "days_off"}
_MOST_COLUMNS_READ = 5  # Each new one takes a reading of its own.


@dataclass(frozen=True)
class Lineage:
    """Today's parts, and the changes that led to them."""

    parts: Sequence[str] = ()
    changes: Sequence[PartsChange] = ()

    @classmethod
    def of(cls, session: Session, series: Series | None) -> "Lineage":
        if series is None or not series.version:
            return cls()
        newest = session.get_one(Version, (series.id, series.version))
        return cls(newest.parts, changes_of_parts(session, series.id))

    def remainder(self, read_options: Mapping[str, Any] | None) -> str | None:
        """Today's name of the part that files leave over of their total, if there is one."""
        options = read_options or {}
        name = options.get("remainder", ReadOptions().remainder) if options.get("total") else None
        for change in self.changes:
            name = name and change.fate(name)
        return name

    def wanted(self, columns: Iterable[str], options: ReadOptions) -> list[str]:
        """The columns to read. A dropped part is among them if it would swell the remainder."""
        # Names are matched whatever their case, and a part has the name that it was asked by.
        spelled = {name.casefold(): name for name in (*(options.parts or ()), *self.parts)}
        named = [spelled.get(column.casefold(), column) for column in columns]
        implied = [options.remainder] if options.total else []
        needed = {*self.parts, *(self._dropped if options.total else ())}
        groups = sources_of([*named, *implied], self.changes)
        found = [column for name in groups if name in needed for column in groups[name]]
        return [column for column in found if column not in implied]

    def followed(self, rows: History) -> History:
        if not self.changes:
            return rows
        groups = sources_of(rows.parts, self.changes)
        kept = {name: parts for name, parts in groups.items() if name not in self._dropped}
        return with_columns(rows, summed(rows, kept))

    @property
    def _dropped(self) -> set[str]:
        return {part for change in self.changes for part in change.drop} - set(self.parts)


@dataclass(frozen=True)
class Arrival(Generic[Options]):
    submission: Submission[Options]
    columns: Columns | None
    """None unless it was a file."""

    def noted(self, series: Series) -> History:
        """Its rows, once the series has taken note of the file's columns."""
        rows = self.submission.history
        own = note_columns(series, self.columns) if self.columns else []
        return replace(rows, warnings=(*rows.warnings, *own))


def read_next(
    body: RawBody,
    model: type[Options],
    remembered: ReadOptions | None,
    series: Series | None,
    lineage: Lineage,
) -> Arrival[Options]:
    submission = _parsed(body, model, remembered, lineage)
    reading = submission.reading
    if reading is None:
        return Arrival(submission, None)
    followed = replace(submission, given_history=lineage.followed(reading.history))
    return Arrival(followed, _columns(body, reading, known_columns(series)))


def _parsed(
    body: RawBody, model: type[Options], remembered: ReadOptions | None, lineage: Lineage
) -> Submission[Options]:
    if not (remembered and lineage.changes):
        return body.parse(model, remembered)
    try:
        first = body.parse(model, remembered)
    except ColumnsError as error:
        if not (wanted := lineage.wanted(error.columns, remembered)):
            raise
    else:
        if first.reading is None:
            return first
        wanted = lineage.wanted(first.reading.columns, first.reading.options)
        if not wanted or set(wanted) == set(first.reading.options.parts or ()):
            return first
    return body.parse(model, remembered.model_copy(update={"parts": wanted}))


def _columns(body: RawBody, reading: Reading, known: Collection[str] | None) -> Columns:
    asked = {name.casefold() for name in reading.options.named_series}
    used = [name for name in reading.columns if name.casefold() in asked]
    unused: dict[str, ByDate] = {name: {} for name in reading.columns if name not in used}
    new = [name for name in unused if known is not None and name not in known]
    for name in new[:_MOST_COLUMNS_READ]:
        parts = [*(reading.options.parts or ()), name]
        options = reading.options.model_copy(update={"parts": parts, "total": None})
        try:
            with body.turn_to_unpack():
                wider = read(body.uploads, options, body.limits).history
            unused[name] = positive_by_date(wider.dates, wider.amounts[:, -1])
        except InputError as error:  # It may hold no amounts, and is warned of all the same.
            if error.code == "empty_column":
                del unused[name]
    return Columns(used, unused)


def positive_by_date(dates: Iterable[dt.date], values: Floats) -> ByDate:
    return {date: value for date, value in zip(dates, values.tolist(), strict=True) if value > 0}
