"""What is odd about the rows that arrive, whatever the model: their dates, and new columns."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from darma.errors import Notice, listing
from darma.history import History
from service.backend.database import now
from service.monitoring.health import set_alerts
from service.series.tables import Series
from service.series.versions import period_days

# A gap is long once it spans this many periods and days, or skips about a year.
_LONG_PERIODS, _LONG_DAYS, _NEARLY_A_YEAR = 3.5, 21, 330
_TIMES_USUAL = 1.5
_NEWEST_ROWS = 3  # Of a first file, only these count as arriving.
_MOST_CELLS_HELD, _MOST_NAMED = 10_000, 10

ByDate = dict[dt.date, float]


class Columns(NamedTuple):
    """A file's columns of numbers."""

    used: Collection[str]
    unused: Mapping[str, ByDate]
    """With the values of those that are new, if they can be read as amounts."""


class _State(BaseModel):
    span: tuple[dt.date, dt.date] | None = None  # of the rows when they were last looked at
    after_gaps: list[dt.date] = []
    in_future: list[dt.date] = []
    known_columns: list[str] | None = None
    new_columns: dict[str, ByDate] = {}
    vouched_version: int = 0


def note_dates(series: Series, history: History) -> None:
    """Doubt rows that have come since the last call, and end the doubts that no longer hold."""
    state, dates = _load(series), history.dates
    first, last = state.span or (dates[0], dates[-1])
    later = dates[bisect_right(dates, last) :] if state.span else dates[-_NEWEST_ROWS:]
    suspects = {*state.after_gaps, *later, *dates[1 : bisect_left(dates, first) + 1]}
    gaps = _long_gaps(history) if suspects else {}
    state.after_gaps = sorted(suspects & gaps.keys())
    # Where the caller lives it may be tomorrow already.
    ahead = dates[bisect_right(dates, now().date() + dt.timedelta(1)) :]
    state.in_future = sorted({*state.in_future, *later}.intersection(ahead))
    state.span = dates[0], dates[-1]
    path = f"/v1/series/{series.name}"
    advice = f"Remove a mistyped row with DELETE {path}/observations, or POST {path}/confirmation."
    notices = [
        Notice(
            code="row_after_gap",
            message=f"The row of {date} comes {(date - gaps[date]).days:,} days after the one "
            f"before it, of {gaps[date]}. {advice}",
        )
        for date in state.after_gaps[-_NEWEST_ROWS:]
    ]
    if state.in_future:
        message = f"The row of {state.in_future[-1]} lies in the future. {advice}"
        notices.append(Notice(code="row_in_future", message=message))
    set_alerts(series, "dates", notices)
    _save(series, state)


def future_ends_at(series: Series) -> dt.datetime | None:
    """When the rows that lie in the future no longer will."""
    dates = _load(series).in_future
    return dt.datetime.combine(dates[-1], dt.time(), dt.UTC) if dates else None


def known_columns(series: Series | None) -> Collection[str] | None:
    """None if it has had no file, or none since darma began to note their columns."""
    return _load(series).known_columns if series else None


def note_columns(series: Series, columns: Columns) -> list[Notice]:
    """Call it before the file's options are remembered. Returns warnings for these rows alone."""
    state, own = _load(series), []
    if state.known_columns is None:
        if series.version and (series.read_options or series.unit) and columns.unused:
            message = (
                f"These columns are not read: {listing(columns.unused, _MOST_NAMED)}. Check that "
                "none is a new part. From now on, any new column is warned of."
            )
            own.append(Notice(code="columns_unused", message=message))
        state.known_columns = list(columns.unused)
    state.known_columns = list(dict.fromkeys([*state.known_columns, *columns.used]))
    new = [name for name in columns.unused if name not in state.known_columns]
    held = {name: state.new_columns.get(name, {}) | columns.unused[name] for name in new}
    too_many = sum(map(len, held.values())) > _MOST_CELLS_HELD
    state.new_columns = {name: {} for name in new} if too_many else held
    _save(series, state)
    return own


def take_column(series: Series, name: str) -> ByDate:
    """The values that files have brought for a new column, which is to be a part."""
    state = _load(series)
    values = state.new_columns.pop(name, {})
    _save(series, state)
    return values


def vouch(series: Series) -> None:
    """The owner says that the rows are right, and that the new columns are no parts."""
    state = _load(series)
    known = [*(state.known_columns or ()), *state.new_columns] or None
    _save(series, _State(span=state.span, known_columns=known, vouched_version=series.version))


def vouched_version(series: Series) -> int:
    return _load(series).vouched_version


def _long_gaps(history: History) -> dict[dt.date, dt.date]:
    """By the date after each, the date before it. A gap that keeps coming back is none."""
    period = period_days(history)
    days = sorted((later - earlier).days for earlier, later in pairwise(history.dates))
    least = min(max(_LONG_PERIODS * period, _LONG_DAYS), period + _NEARLY_A_YEAR)
    if len(days) > _NEWEST_ROWS:
        least = max(least, _TIMES_USUAL * days[-_NEWEST_ROWS])
    pairs = pairwise(history.dates)
    return {later: earlier for earlier, later in pairs if (later - earlier).days > least}


def _load(series: Series) -> _State:
    return _State.model_validate(series.arrivals or {})


def _save(series: Series, state: _State) -> None:
    series.arrivals = state.model_dump(mode="json")
    owner = f"panels/{series.panel}" if series.unit else f"series/{series.name}"
    message = (
        f"The file has new columns of numbers, which are left out: "
        f"{listing(state.new_columns, _MOST_NAMED)}. Take one as a part with `add`, in a POST to "
        f"/v1/{owner}/parts, or leave them out with POST /v1/{owner}/confirmation."
    )
    notices = [Notice(code="new_columns", message=message)] if state.new_columns else []
    set_alerts(series, "columns", notices)
