"""Laying new and revised rows over a series' history."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from darma.arrays import Flags, Floats
from darma.errors import InputError, listing
from darma.history import History

_ROWS_TO_SHOW_A_CALENDAR = 8


class Changes(NamedTuple):
    """How many rows of one history differ from another's."""

    added: int
    revised: int
    removed: int


def merge_rows(stored: History, rows: History) -> History:
    """`stored`, with each of `rows` added, or put in place of the row of the same date."""
    rows = with_same_parts(stored.parts, rows)
    dates = sorted({*stored.dates, *rows.dates})
    place = {date: row for row, date in enumerate(dates)}
    old = np.array([place[date] for date in stored.dates])
    new = np.array([place[date] for date in rows.dates])

    amounts = np.full((len(dates), len(stored.parts)), np.nan)
    amounts[old] = stored.amounts
    differs = ~_same_rows(amounts[new], rows.amounts)
    amounts[new[differs]] = rows.amounts[differs]

    if unknown := sorted(set(rows.covariates) - set(stored.covariates)):
        raise InputError(
            "unknown_covariate",
            f"The series has no covariate {unknown[0]!r}. To add one, PUT the whole history.",
        )
    if rows.future_covariates and rows.dates[-1] != dates[-1]:
        raise InputError(
            "future_covariates_misplaced",
            f"`future_covariates` follow the series' last row, {dates[-1]}, but these rows end "
            f"on {rows.dates[-1]}. Send them with the last row.",
        )
    covariates, future = {}, dict(rows.future_covariates)
    for name in stored.covariates:
        known = _covariate_by_date(stored, name)
        if name in rows.covariates:
            known.update(zip(rows.dates, rows.covariates[name], strict=True))
        if lacking := [date for date in dates if date not in known]:
            raise InputError(
                "missing_covariate",
                f"The series has the covariate {name!r}, and the row of {lacking[0]} has no "
                "value for it. Send it under `covariates`.",
            )
        covariates[name] = np.array([known[date] for date in dates])
        # By the calendar: a row that a holiday moved has used up its period's value.
        later = [date for date in sorted(known) if date > dates[-1]]
        if later and stored.calendar.unit != "row":
            following = stored.calendar.after(dates[-1], 1)[0]
            later = [date for date in later if date >= following]
        if ahead := [known[date] for date in later]:
            future.setdefault(name, np.array(ahead))
    merged = History(tuple(dates), stored.parts, amounts, covariates, future, rows.warnings)
    days_off = tuple(sorted({*stored.days_off, *rows.days_off} - set(dates)))
    merged = replace(merged, days_off=days_off, periods={**stored.periods, **rows.periods})
    merged = merged.with_calendar(stored.calendar_revision)
    _check_calendar(stored, merged)
    return merged


def without_rows(stored: History, start: dt.date | None, end: dt.date | None) -> History:
    """`stored`, less its rows from `start` to `end`, both included."""
    first, last = start or dt.date.min, end or dt.date.max
    kept = [row for row, date in enumerate(stored.dates) if not first <= date <= last]
    if not kept:
        raise InputError(
            "no_rows_left",
            f"That would remove every row, from {stored.dates[0]} to {stored.dates[-1]}. Narrow "
            "`start` and `end`, or delete the series.",
        )
    # Covariates of rows at the end become future ones, if their dates follow without a gap.
    head, tail = stored.head(kept[-1] + 1), stored.dates[kept[-1] :]
    follows = len(stored.calendar.complete(tail)) == len(tail)
    return replace(
        head,
        dates=tuple(head.dates[row] for row in kept),
        amounts=head.amounts[kept],
        covariates={name: values[kept] for name, values in head.covariates.items()},
        future_covariates={
            name: values
            for name, values in head.future_covariates.items()
            if follows and len(values)
        },
        warnings=(),
    )


def with_same_parts(parts: tuple[str, ...], rows: History) -> History:
    """`rows` with its parts in the series' order. Other parts are refused."""
    columns = dict(zip(rows.parts, rows.amounts.T, strict=True))
    lacking = [part for part in parts if part not in columns]
    unknown = [part for part in rows.parts if part not in parts]
    no_remainder = any(notice.code == "remainder_is_rounding" for notice in rows.warnings)
    if no_remainder and lacking == [parts[-1]] and not unknown:
        # The series has a remainder, and in these few rows the total leaves nothing for it.
        columns[lacking.pop()] = np.zeros(len(rows))
    if lacking or unknown:
        faults = [
            f"{verb} {listing(names, 10)}"
            for verb, names in (("lack", lacking), ("bring", unknown))
            if names
        ]
        raise InputError(
            "parts_mismatch",
            f"The series has the parts {listing(parts, 10)}, but these rows "
            f"{' and '.join(faults)}. Send the same parts, with null for a missing cell, "
            "or first change the parts with a POST to its `/parts`.",
        )
    amounts = np.column_stack([columns[part] for part in parts])
    return replace(rows, parts=parts, amounts=amounts)


def with_zeros(rows: History, parts: Iterable[str]) -> History:
    """`rows` with a column of zeros for each of these parts that it lacks."""
    lacking = [part for part in parts if part not in rows.parts]
    amounts = np.pad(rows.amounts, ((0, 0), (0, len(lacking))))
    return replace(rows, parts=(*rows.parts, *lacking), amounts=amounts)


def absent_parts(history: History) -> list[str]:
    """The parts that it has never had."""
    columns = zip(history.parts, history.amounts.T, strict=True)
    return [part for part, column in columns if not (column > 0).any()]


def count_changes(before: History | None, after: History) -> Changes:
    if before is None:
        return Changes(added=len(after), revised=0, removed=0)
    place = {date: row for row, date in enumerate(before.dates)}
    new = [row for row, date in enumerate(after.dates) if date in place]
    old = [place[after.dates[row]] for row in new]
    same = _same_rows(before.amounts[old], after.amounts[new])
    for name in before.covariates.keys() & after.covariates.keys():
        same &= before.covariates[name][old] == after.covariates[name][new]
    return Changes(
        added=len(after) - len(new), revised=int((~same).sum()), removed=len(before) - len(old)
    )


def changed_dates(before: History, after: History) -> set[dt.date]:
    """Those whose amounts differ, or that only one of the two has."""
    place = {date: row for row, date in enumerate(before.dates)}
    new = [row for row, date in enumerate(after.dates) if date in place]
    same = _same_rows(before.amounts[[place[after.dates[row]] for row in new]], after.amounts[new])
    unchanged = {after.dates[row] for row, alike in zip(new, same, strict=True) if alike}
    return {*before.dates, *after.dates} - unchanged


def _check_calendar(stored: History, merged: History) -> None:
    """One mistyped date would otherwise cost the series its calendar, and so its seasons."""
    frequency = stored.calendar.frequency
    regular = len(stored) >= _ROWS_TO_SHOW_A_CALENDAR and frequency != "irregular"
    if regular and merged.calendar.frequency == "irregular":
        new = sorted(set(merged.dates) - set(stored.dates))
        span = f"{new[0]} to {new[-1]}" if len(new) > 1 else new[0]
        raise InputError(
            "date_off_calendar",
            f"The series is {frequency} and ends on {stored.dates[-1]}, and the new rows ({span}) "
            "share a period with another row, or lie far away. Check their dates. To change the "
            "calendar, PUT the whole history.",
        )


def _same_rows(first: Floats, second: Floats) -> Flags:
    """A remainder's last bits depend on the order of the parts, which is no revision."""
    noise = 1e-14 * np.nansum(second, axis=1, keepdims=True)
    close = (np.abs(first - second) <= noise) & ((first == 0) == (second == 0))
    same: Flags = np.asarray((close | (np.isnan(first) & np.isnan(second))).all(axis=1))
    return same


def _covariate_by_date(history: History, name: str) -> dict[dt.date, float]:
    """Past values and future ones, so that a row which was foreseen may come without its own."""
    future = history.future_covariates.get(name, np.empty(0))
    dates = [*history.dates, *history.calendar.after(history.dates[-1], len(future))]
    return dict(zip(dates, [*history.covariates[name], *future], strict=True))
