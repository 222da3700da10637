"""Decide which series are the parts and which the total, or say why that cannot be told."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading.dates.stamps import season_of
from darma.reading.limits import check_parts
from darma.reading.log import Log
from darma.reading.options import Proposal, ReadLimits, ReadOptions, Refusal
from darma.reading.parts.amounts import check_series, report_shares, same_scale, without_negatives
from darma.reading.parts.choices import among, label_choices
from darma.reading.parts.judging import Judge, judge_units, judge_whole, only_amounts
from darma.reading.parts.kinds import oddities
from darma.reading.parts.naming import Directory, by_name
from darma.reading.parts.sums import adds_up, sample_rows, whole_of
from darma.reading.parts.totals import infer_parts
from darma.reading.table import Table, TableSeries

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
    left_out: tuple[str, ...]


def choose_composition(
    table: Table, options: ReadOptions, limits: ReadLimits, log: Log
) -> Composition:
    try:
        return _choose(table, options, limits, log)
    except Refusal as refusal:
        if refusal.code == "ambiguous_columns" and table.measures and not options.value:
            one = table.only(range(len(table.series))[: len(table.measures)])
            odd = oddities(
                replace(one, series=[*map(TableSeries.called, one.series, one.measures)])
            )
            amounts = [name for index, name in enumerate(table.measures) if index not in odd]
            # Columns that are measures of one thing are chosen from; others are likelier parts.
            at = 0 if table.is_measured else 4
            refusal.proposals[at:at] = [{"value": name} for name in amounts[:4]]
        refusal.proposals = list(_proposals(refusal, table, options, limits, _MOST_NARROWINGS))
        raise


def _proposals(
    refusal: Refusal, table: Table, options: ReadOptions, limits: ReadLimits, depth: int
) -> Iterator[Proposal]:
    """Named parts are taken on trust, so a group is first read as a table of its own would be."""
    directory = Directory(table.series)
    groups = [each for each in refusal.proposals if len(each.get("among", ())) > 1][:_MOST_GROUPS]
    for proposal in refusal.proposals:
        if "among" not in proposal:
            yield proposal
        elif proposal in groups and depth and not options.parts:
            kept = {
                directory.find("total", name) for name in options.named_series if name in directory
            }
            kept |= {i for i, each in enumerate(table.series) if each.name in proposal["among"]}
            group = table.only(sorted(kept))
            try:
                yield _parts_of(group, options, limits)
            except Refusal as further:
                narrower = _proposals(further, group, options, limits, depth - 1)
                yield from (each for each in narrower if "parts" in each)
            except InputError:
                continue


def _parts_of(group: Table, options: ReadOptions, limits: ReadLimits) -> Proposal:
    found = _choose(group, options, limits, Log(strict=True))
    counts = np.count_nonzero(~np.isnan(group.values), axis=0)
    if found.total is not None and counts.min() < 0.9 * counts.max():
        # Where the finest parts start late, their subtotals give the whole history.
        with suppress(InputError):
            long = group.only(np.flatnonzero(counts >= 0.9 * counts.max()).tolist())
            coarse = _choose(long, options, limits, Log(strict=True))
            if adds_up(found.total, np.column_stack(list(coarse.parts.values()))):
                found = coarse
    # A total that took in a negative series is less than the parts that are left.
    sums = np.sum(list(found.parts.values()), axis=0)
    over = found.total is not None and np.mean(sums > 1.0005 * found.total) > 0.05
    total = None if over else found.total_name
    return {"parts": list(found.parts)} | ({"total": total} if total else {})


def _choose(table: Table, options: ReadOptions, limits: ReadLimits, log: Log) -> Composition:
    directory = Directory(table.series)
    covariates = directory.find_all("covariates", options.covariates or [])
    total_name, judge = options.total, Judge(log, named=bool(options.parts))
    whole = None if total_name is None or total_name in directory else _WHOLES.get(total_name)
    given = [] if total_name is None or whole else [directory.find("total", total_name)]
    if total_name and "*" in total_name:
        total_name = table.series[given[0]].name
    if options.parts:
        pool = {
            n: i for n, i in directory.find_all("parts", options.parts).items() if i not in given
        }
    else:
        pool = _candidates(table, {*given, *covariates.values()}, log)
    # Totals and subtotals are still among the candidates, so the exact limit comes later.
    check_parts(len(pool) * (judge.named or len(pool) > limits.max_parts + _MOST_SUMS), limits)
    called, used = {index: name for name, index in pool.items()}, [*pool.values(), *given]
    table = replace(table, series=[s.called(called.get(i)) for i, s in enumerate(table.series)])
    kept = only_amounts(table.only(used), judge)
    used = [index for at, index in enumerate(used) if at in kept or index in given]
    check_series(table, [*used, *covariates.values()], log)
    judge_units(own := table.only(used), judge)
    values = without_negatives(own, same_scale(own, log), log, named=judge.named)
    names, rows = [each.name for each in own.series], sample_rows(values)
    parts, found = list(range(len(pool))), None
    if not judge.named:
        parts, found = infer_parts(own.series, rows, total_name if given else None, log)
    if not parts:
        raise InputError("too_few_parts", "The table has no parts. Give at least two series.")
    check_parts(len(parts), limits)
    column = len(used) - 1 if given else found
    total_name = total_name if found is None else names[found]
    total, sampled = (_total(each, column, whole) for each in (values, rows))
    judge_whole([own.series[part] for part in parts], rows[:, parts], sampled, judge)
    slack = sum(own.series[part].censored for part in parts)
    if total is None and (whole := whole_of(rows[:, parts], mostly=True)):
        report_shares(table.days, values[:, parts], whole, log)
    elif (
        total is not None
        and slack
        and not (np.abs(total - values[:, parts].sum(axis=1)) > slack).any()
    ):
        total = None  # What censored values leave of it is no remainder.
    log.decide("parts", f"The parts are {listing(names[part] for part in parts)}.")
    if total_name is not None:
        log.decide("total", f"The total is {quote(total_name)}.")
    taken = {*given, *covariates.values(), *(used[i] for i in (*parts, found) if i is not None)}
    unused = [i for i in range(len(table.series)) if i not in taken]
    return Composition(
        {names[part]: values[:, part] for part in parts},
        total,
        total_name,
        {name: table.values[:, index] for name, index in covariates.items()},
        tuple(table.series[i].name for i in unused if not np.isnan(table.values[:, i]).all()),
    )


def _total(values: Floats, column: int | None, whole: float | None) -> Floats | None:
    if column is not None:
        return values[:, column]
    return np.full(len(values), whole) if whole else None


def _candidates(table: Table, taken: set[int], log: Log) -> dict[str, int]:
    if len(table.dimensions) > 1:
        differences = (f"{quote(n or 'column')} ({listing(t, 8)})" for n, t in table.dimensions)
        raise Refusal(
            "ambiguous_columns",
            f"The series differ by {' and by '.join(differences)}, so they are not one "
            "composition. Keep the series of one with `where`.",
            label_choices(table.series, measures=table.measures),
        )
    free = {index: each for index, each in enumerate(table.series) if index not in taken}
    blank = np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist()
    if empty := [index for index in blank if index in free and not free[index].fault]:
        names = listing(free.pop(index).name for index in empty)
        log.warn("empty_columns", f"These have no values, and are left out: {names}.")
    if sum(bool(season_of(each.name)) for each in free.values()) > max(2, len(free) / 2):
        raise InputError(
            "not_a_composition",
            "The columns are months or quarters, so this is one series laid out by year. Give one "
            "row for each date, or name the `parts` if their shares of the year are meant.",
        )
    unnamed = [each.name for each in free.values() if each.unnamed]
    if unnamed and len(unnamed) < len(free):
        raise Refusal(
            "unnamed_column",
            f"There are numbers with no name: {listing(unnamed)}. Name them, or choose from "
            f"{listing(each.name for each in free.values() if not each.unnamed)} with `parts`.",
            [among(each.name for each in free.values() if not each.unnamed)],
        )
    if unnamed:
        log.warn("no_header", "The table has no header, so the parts are named by their place.")
    return by_name({index: each.name for index, each in free.items()}, table.series)
