"""Make the history: drop the incomplete rows at either end, and report the gaps that stay."""

from dataclasses import replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.history import History, build_history
from darma.reading.composition import Composition
from darma.reading.dates import Days
from darma.reading.grid import Mask
from darma.reading.log import Log

_NEGLIGIBLE_SHARE = 0.01
_LONG_ABSENCE = 12


def complete_history(days: Days, composition: Composition, remainder: str, log: Log) -> History:
    names, total = list(composition.parts), composition.total
    if not names:
        raise InputError("too_few_parts", "The table has no parts. Give at least two series.")
    amounts = np.column_stack(list(composition.parts.values()))
    missing = np.isnan(amounts)
    lacking = missing & ~_excused(amounts) if missing.any() else missing
    # A row of zeros at an end is a formula that waits for its data.
    whole = np.nansum(amounts, axis=1) if total is None else total
    complete = (whole > 0) & ~lacking.any(axis=1)
    if not complete.any():
        raise _never_complete(days, names, missing)
    first, stop = int(complete.argmax()), len(days) - int(complete[::-1].argmax())
    ahead = _future_rows(composition, stop)
    for end, cut in (("start", slice(first)), ("end", slice(stop + ahead, None))):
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


def _excused(amounts: Floats) -> Mask:
    """The long absence of a part before it starts, or after it ends, at a negligible share.

    Solar power was not reported until it mattered; that should not cost coal its first decade.
    """
    excused = np.zeros(amounts.shape, dtype=bool)
    sums = np.nansum(amounts, axis=1)
    for order in (slice(None), slice(None, None, -1)):
        for part, edge in enumerate((~np.isnan(amounts[order])).argmax(axis=0)):
            small = amounts[order][edge, part] < _NEGLIGIBLE_SHARE * sums[order][edge]
            if small and edge >= _LONG_ABSENCE:
                excused[order][:edge, part] = True
    return excused


def _future_rows(composition: Composition, stop: int) -> int:
    """How many rows after the history give every covariate."""
    if not composition.covariates:
        return 0
    known = ~np.isnan([values[stop:] for values in composition.covariates.values()]).any(axis=0)
    return int(np.append(known, False).argmin())


def _never_complete(days: Days, names: list[str], missing: Mask) -> InputError:
    ranges = "; ".join(
        f"{quote(names[part])} has {len(known):,} from {known[0]} to {known[-1]}"
        for part in np.argsort(-missing.sum(axis=0), kind="stable")[:4]
        if len(known := days[~missing[:, part]])
    )
    return InputError(
        "no_complete_row",
        f"No date has a value for every part and a total above zero. Of {len(days):,} dates, "
        f"{ranges}. Write 0 where a part is absent, or choose others with `parts`.",
    )


def _report_gaps(days: Days, names: list[str], missing: Mask, log: Log) -> None:
    if missing.any():
        row, part = np.argwhere(missing)[0]
        log.warn(
            "missing_cells",
            f"{missing.sum():,} cell(s) have no value, first {quote(names[part])} on {days[row]}. "
            "They are treated as unknown. Write 0 where nothing is meant.",
        )
