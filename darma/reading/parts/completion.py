"""Make the history: drop the incomplete rows at either end, and report the gaps that stay."""

from dataclasses import replace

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
    ahead = _unbroken(days[first:], stop - first, foreseen, log) if foreseen else 0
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


def _unbroken(days: Days, known: int, foreseen: int, log: Log) -> int:
    """How many of the rows after the `known` ones are, one by one, the steps to be forecast."""
    dates = days[: known + foreseen].tolist()
    calendar = infer_calendar(dates[:known] if known > 2 else dates)
    if calendar.unit == "row":
        return foreseen
    for step, date in enumerate(dates[known:]):
        if calendar.slot(date) != calendar.slot(dates[known - 1]) + step + 1:
            expected = calendar.after(dates[known - 1], step + 1)[-1]
            log.warn(
                "future_covariates_cut",
                f"The forecast's step {step + 1} is {expected}, but the next row is of {date}. The "
                "covariates from that row on are left out. Give one row for each step.",
            )
            return step
    return foreseen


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
