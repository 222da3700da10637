"""Decide which series are the parts and which the total, or say why that cannot be told."""

from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading.amounts import (
    check_no_sums,
    check_series,
    check_shares,
    check_units,
    same_scale,
    without_negatives,
)
from darma.reading.limits import check_parts
from darma.reading.log import Log
from darma.reading.naming import Directory, by_name
from darma.reading.options import ReadLimits, ReadOptions
from darma.reading.stamps import parse_stamp
from darma.reading.sums import sample_rows
from darma.reading.table import Table
from darma.reading.totals import infer_parts

_MOST_SUMS = 50
_WHOLES = {"1": 1.0, "100": 100.0}


@dataclass(frozen=True)
class Composition:
    parts: dict[str, Floats]
    total: Floats | None
    total_name: str | None
    covariates: dict[str, Floats]


def choose_composition(
    table: Table, options: ReadOptions, limits: ReadLimits, log: Log
) -> Composition:
    directory = Directory(table.series)
    covariates = directory.find_all("covariates", options.covariates or [])
    total_name, total, whole = options.total, None, None
    if total_name in _WHOLES and total_name not in directory:
        whole = _WHOLES[total_name]
    elif total_name is not None:
        total = directory.find("total", total_name)
    if options.parts:
        named = directory.find_all("parts", options.parts)
        pool = {name: index for name, index in named.items() if index != total}
    else:
        pool = _candidates(table, {total, *covariates.values()}, log)
    # Totals and subtotals are still among the candidates, so the exact limit comes later.
    check_parts(
        len(pool) if options.parts or len(pool) > limits.max_parts + _MOST_SUMS else 0, limits
    )
    used = [*pool.values(), *([] if total is None else [total])]
    check_series(table, used, list(covariates.values()))
    check_units([table.series[index] for index in used], log, inferred=not options.parts)
    values = same_scale(table, used, log)
    values = without_negatives(table, used, values, log, inferred=not options.parts)
    names = list(pool)
    rows = sample_rows(values)
    if options.parts:
        parts, found = list(range(len(names))), None
        check_no_sums(names, rows[:, : len(names)])
    else:
        given = None if total is None else total_name
        parts, found = infer_parts([table.series[index] for index in used], rows, given, log)
    if found is not None:
        total_name = names[found]
    check_parts(len(parts), limits)
    total_values = None if whole is None else np.full(len(values), whole)
    if total is not None or found is not None:
        total_values = values[:, -1 if found is None else found]
    else:
        percent = all(table.series[used[part]].unit == "%" for part in parts)
        if whole is None and parts:
            check_shares(table, values[:, parts], log, percent=percent, inferred=not options.parts)
    log.decide("parts", f"The parts are {listing(names[part] for part in parts)}.")
    if total_name is not None:
        log.decide("total", f"The total is {quote(total_name)}.")
    return Composition(
        {names[part]: values[:, part] for part in parts},
        total_values,
        total_name,
        {name: table.values[:, index] for name, index in covariates.items()},
    )


def _candidates(table: Table, taken: set[int | None], log: Log) -> dict[str, int]:
    if len(table.dimensions) > 1:
        raise InputError(
            "ambiguous_columns",
            f"The series differ by {' and by '.join(table.dimensions)}, so they are not one "
            "composition. Name the column of values with `value`, or keep one label with `where`, "
            "as COLUMN=LABEL.",
        )
    free = {index: each for index, each in enumerate(table.series) if index not in taken}
    blank = np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist()
    if empty := [index for index in blank if index in free and not free[index].fault]:
        names = listing(free.pop(index).name for index in empty)
        log.warn("empty_columns", f"These have no values, and are left out: {names}.")
    if sum(_is_season(each.name) for each in free.values()) > max(2, len(free) / 2):
        raise InputError(
            "not_a_composition",
            "The columns are months or quarters, so this is one series laid out by year. Give one "
            "row for each date, or name the `parts` if their shares of the year are meant.",
        )
    unnamed = [each.name for each in free.values() if each.unnamed]
    if unnamed and len(unnamed) < len(free):
        raise InputError(
            "unnamed_column",
            f"There are numbers with no name: {listing(unnamed)}. Name them, or choose from "
            f"{listing(each.name for each in free.values() if not each.unnamed)} with `parts`.",
        )
    if unnamed:
        log.warn("no_header", "The table has no header, so the parts are named by their place.")
    return by_name({index: each.name for index, each in free.items()})


def _is_season(name: str) -> bool:
    """Whether a name is a month's or a quarter's. M1 and I may be anything."""
    stamp = parse_stamp(name)
    spelled = name[:3].isalpha() or "q" in name.lower()
    return stamp is not None and stamp.year is None and spelled
