"""Decide which series are the parts and which the total, or say why that cannot be told."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.dates.stamps import parse_stamp
from darma.reading.limits import check_parts
from darma.reading.log import Log
from darma.reading.options import Proposal, ReadLimits, ReadOptions, Refusal
from darma.reading.parts.amounts import (
    check_no_sums,
    check_not_indices,
    check_series,
    check_shares,
    check_units,
    check_within,
    same_scale,
    without_negatives,
)
from darma.reading.parts.choices import Overfull, label_choices
from darma.reading.parts.naming import Directory, by_name
from darma.reading.parts.sums import sample_rows
from darma.reading.parts.totals import infer_parts
from darma.reading.table import Table

_MOST_SUMS = 50
_MOST_NARROWINGS = 3
_MOST_GROUPS = 4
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
    try:
        return _choose(table, options, limits, log)
    except Refusal as refusal:
        if refusal.code == "ambiguous_columns" and not options.value:
            # Columns that are measures of one thing are chosen from; others are likelier parts.
            measured = any(words.MEASURED.search(words.plain(name)) for name in table.measures)
            at = 0 if measured else 4
            refusal.proposals[at:at] = [{"value": name} for name in table.measures[:4]]
        refusal.proposals = list(_proposals(refusal, table, options, limits, _MOST_NARROWINGS))
        raise


def _proposals(
    refusal: Refusal, table: Table, options: ReadOptions, limits: ReadLimits, depth: int
) -> Iterator[Proposal]:
    """Named parts are taken on trust, so a group is first read as a table of its own would be."""
    for names in refusal.among[:_MOST_GROUPS] if isinstance(refusal, Overfull) else []:
        if options.parts or len(names) < 2 or depth == 0:
            break
        directory = Directory(table.series)
        asked = [*(options.covariates or []), *filter(None, [options.total])]
        kept = {directory.find("total", name) for name in asked if name in directory}
        kept |= {index for index, each in enumerate(table.series) if each.name in names}
        group = table.only(sorted(kept))
        try:
            found = _choose(group, options, limits, Log())
        except Refusal as further:
            narrower = _proposals(further, group, options, limits, depth - 1)
            yield from (each for each in narrower if "parts" in each)
        except InputError:
            continue
        else:
            # A total that took in a negative series is less than the parts that are left.
            sums = np.sum(list(found.parts.values()), axis=0)
            over = found.total is not None and np.mean(sums > 1.0005 * found.total) > 0.05
            total = None if over else found.total_name
            yield {"parts": list(found.parts)} | ({"total": total} if total else {})
    yield from refusal.proposals


def _choose(table: Table, options: ReadOptions, limits: ReadLimits, log: Log) -> Composition:
    directory = Directory(table.series)
    covariates = directory.find_all("covariates", options.covariates or [])
    total_name, total, whole = options.total, None, None
    if total_name in _WHOLES and total_name not in directory:
        whole = _WHOLES[total_name]
    elif total_name is not None:
        total = directory.find("total", total_name)
        if "*" in total_name:
            total_name = table.series[total].name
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
    check_not_indices(table, used, log, inferred=not options.parts)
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
    chosen = [names[part] for part in parts]
    if total_values is not None and parts:
        check_within(chosen, values, parts, total_values, str(total_name))
    elif parts:
        percent = all(table.series[used[part]].unit == "%" for part in parts)
        amounts = values[:, parts]
        check_shares(table, chosen, amounts, log, percent=percent, inferred=not options.parts)
    log.decide("parts", f"The parts are {listing(chosen)}.")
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
        raise Refusal(
            "ambiguous_columns",
            f"The series differ by {' and by '.join(table.dimensions)}, so they are not one "
            "composition. Keep the series of one.",
            label_choices(table.series, measures=table.measures),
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
        raise Overfull(
            "unnamed_column",
            f"There are numbers with no name: {listing(unnamed)}. Name them, or choose from "
            f"{listing(each.name for each in free.values() if not each.unnamed)} with `parts`.",
            among=[(each.name for each in free.values() if not each.unnamed)],
        )
    if unnamed:
        log.warn("no_header", "The table has no header, so the parts are named by their place.")
    return by_name({index: each.name for index, each in free.items()}, table.series)


def _is_season(name: str) -> bool:
    """Whether a name is a month's or a quarter's. M1 and I may be anything."""
    stamp = parse_stamp(name)
    spelled = name[:3].isalpha() or "q" in name.lower()
    return stamp is not None and stamp.year is None and spelled
