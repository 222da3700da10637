"""Make the history: drop the incomplete rows at either end, and report the gaps that stay."""

import datetime as dt
from dataclasses import replace
from itertools import pairwise

import numpy as np

from darma.arrays import Floats
from darma.errors import listing, quote
from darma.history import History, build_history
from darma.history.columns import last_digit
from darma.history.inference import infer_calendar
from darma.reading.dates.days import Days
from darma.reading.grid import Mask
from darma.reading.log import Log
from darma.reading.options import Refusal
from darma.reading.parts.composition import Composition
from darma.reading.table import Table

_NEGLIGIBLE_SHARE = 0.01
_LONG_ABSENCE = 12
_LONGEST_HOLIDAY = 7  # Business days in a row, as at the Chinese New Year.
_DAYS_OF_HOLIDAYS = 1100  # pandas lists them to the year 2200, far past any horizon.


def complete_history(table: Table, composition: Composition, remainder: str, log: Log) -> History:
    days, names, total = table.days, list(composition.parts), composition.total
    amounts = np.column_stack(list(composition.parts.values()))
    missing = np.isnan(amounts)
    lacking = missing & ~_excused(amounts, table) if missing.any() else missing
    # A row of zeros at an end is a formula that waits for its data.
    whole = np.nansum(amounts, axis=1) if total is None else total
    complete = (whole > 0) & ~lacking.any(axis=1)
    if not complete.any():
        raise _never_complete(days, names, missing)
    first, stop = int(complete.argmax()), len(days) - int(complete[::-1].argmax())
    foreseen = _future_rows(composition, stop)
    ahead, days_off = _steps_ahead(days[first : stop + foreseen], stop - first, table, log)
    # A row that gives only covariates is complete in its way. One with some of the parts is not.
    dropped = np.arange(stop, len(days))
    dropped = dropped[(dropped >= stop + foreseen) | (amounts[stop:] > 0).any(axis=1)]
    for end, cut in (("start", np.arange(first)), ("end", dropped)):
        if len(days[cut]):
            short = listing((names[part] for part in np.flatnonzero(lacking[cut].any(axis=0))), 8)
            log.warn(
                "incomplete_rows",
                f"{len(days[cut]):,} incomplete row(s) at the {end}, {days[cut][0]} to "
                f"{days[cut][-1]}, are left out. They lack {short or 'a total above zero'}.",
            )
    rows = slice(first, stop)
    _report_gaps(days[rows], names, missing[rows], log)
    covariates = composition.covariates
    history = build_history(
        days[rows].tolist(),
        {name: values[rows] for name, values in composition.parts.items()},
        total=None if total is None else total[rows],
        remainder=remainder,
        covariates={name: values[rows] for name, values in covariates.items()},
        future_covariates={n: v[stop : stop + ahead] for n, v in covariates.items() if ahead},
        days_off=days_off,
    )
    log.decide(
        "rows", f"{len(history):,} date(s) are read, from {days[first]} to {days[stop - 1]}."
    )
    return replace(history, warnings=(*log.warnings, *history.warnings))


def _excused(amounts: Floats, table: Table) -> Mask:
    """A part's absence before it starts or after it ends, where the rows are whole without it.

    A total may show that they are. Or the share is negligible: solar power was not reported until
    it mattered, and that should not cost coal its first decade.
    """
    excused, known = np.zeros(amounts.shape, dtype=bool), ~np.isnan(amounts)
    sums, full = np.nansum(amounts, axis=1), known.all(axis=1)
    # The total need not be named, since a series' next file comes with only its `parts`.
    totals = np.column_stack([table.values, np.ones_like(sums), np.full_like(sums, 100)])
    slack = np.clip((len(known.T) + 1) / 2 * last_digit(amounts), 1e-9 * sums, 0.005 * sums)
    agree = np.abs(totals - sums[:, None]) <= slack[:, None]
    agree[:, (totals[full] == amounts[full].max(axis=1)[:, None]).all(axis=0)] = False  # A part.
    whole = agree[:, agree[full].sum(axis=0) > 0.9 * full.sum()].any(axis=1)
    # A short absence at the end is a figure that is not yet in, whatever a formula sums.
    for order, least in ((slice(None), 0), (slice(None, None, -1), _LONG_ABSENCE)):
        for part, edge in enumerate(known[order].argmax(axis=0)):
            small = amounts[order][edge, part] < _NEGLIGIBLE_SHARE * sums[order][edge]
            negligible = small and edge >= _LONG_ABSENCE
            excused[order][:edge, part] = negligible | (whole[order][:edge] & (edge >= least))
    return excused


def _future_rows(composition: Composition, stop: int) -> int:
    """How many rows after the history give every covariate."""
    if not composition.covariates:
        return 0
    known = ~np.isnan([values[stop:] for values in composition.covariates.values()]).any(axis=0)
    return int(np.append(known, False).argmin())


def _steps_ahead(days: Days, known: int, table: Table, log: Log) -> tuple[int, list[dt.date]]:
    """How many rows after the `known` ones are the forecast's steps, and the days that it skips."""
    if len(days) == known and not table.holidays:
        return 0, []
    dates = days.tolist()
    calendar, last = infer_calendar(dates[:known] if known > 2 else dates), dates[known - 1]
    business = calendar.unit == "business_day"
    named = np.array(table.holidays if business else (), dtype="datetime64[D]").tolist()
    days_off = [day for day in named if 0 < (day - last).days < _DAYS_OF_HOLIDAYS]
    for step, (before, date) in enumerate(pairwise(dates[known - 1 :] * (calendar.unit != "row"))):
        skipped = [day for day in calendar.between(before, date) if day not in days_off]
        follows = calendar.slot(date) > calendar.slot(before)
        if not follows or len(skipped) > business * _LONGEST_HOLIDAY:
            expected = (skipped or calendar.after(before, 1))[0]
            log.warn(
                "future_covariates_cut",
                f"The forecast's step {step + 1} is {expected}, but the next row is of {date}. The "
                "covariates from that row on are left out. Give one row for each step.",
            )
            return step, days_off
        days_off += skipped
    if days_off:
        log.decide("dates", f"These days ahead are holidays: {listing(map(str, days_off), 8)}.")
    return len(dates) - known, days_off


def _never_complete(days: Days, names: list[str], missing: Mask) -> Refusal:
    ranges = "; ".join(
        f"{quote(names[part])} has {len(known):,} from {known[0]} to {known[-1]}"
        for part in np.argsort(-missing.sum(axis=0), kind="stable")[:4]
        if len(known := days[~missing[:, part]])
    )
    current = [name for name, gone in zip(names, missing[-1], strict=True) if not gone]
    return Refusal(
        "no_complete_row",
        f"No date has a value for every part and a total above zero. Of {len(days):,} dates, "
        f"{ranges}. Write 0 where a part is absent.",
        [{"parts": current}] if len(current) > 1 else [],
    )


def _report_gaps(days: Days, names: list[str], missing: Mask, log: Log) -> None:
    if missing.any():
        row, part = np.argwhere(missing)[0]
        log.warn(
            "missing_cells",
            f"{missing.sum():,} cell(s) have no value, first {quote(names[part])} on {days[row]}. "
            "They are treated as unknown. Write 0 where nothing is meant.",
        )
