"""Tell the total and the subtotals from the parts, when the caller names no parts."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from darma.arrays import Floats
from darma.errors import listing, quote
from darma.reading import words
from darma.reading.log import Log
from darma.reading.options import Proposal, Refusal
from darma.reading.parts.choices import Overfull, label_choices
from darma.reading.parts.subsets import may_be_a_sum
from darma.reading.parts.sums import adds_up, evidence, find_sums, one_too_many, whole_of
from darma.reading.table import Section, TableSeries, section_choices

_ROWS_TO_TRUST_A_SUM = 3
_ROWS_TO_SUSPECT = 8


def infer_parts(
    series: Sequence[TableSeries], rows: Floats, given_total: str | None, log: Log
) -> tuple[list[int], int | None]:
    """The parts, and the total if one is found. A given total is the last of `series`."""
    everything = list(range(len(series)))
    names = [each.name for each in series]
    called = [len(series) - 1] if given_total is not None else _called_total(series)
    if not series or (not called and whole_of(rows)):
        return everything, None
    sums = _trusted_sums(series, rows, called, log)
    if given_total is None and len(called) == 1 and called[0] not in sums:
        called = _unless_small(series, rows, called[0], log)
    leaves = [i for i in everything if i not in sums and not _is_subtotal(series[i])]
    leaves = _without_memos(series, leaves, sums, called, log)
    total = next((column for column, terms in sums.items() if terms == leaves), None)
    if total is None:
        _check_sections(series, rows, leaves)
    if given_total is not None or (total is None and len(called) == 1):
        total = called[0]
        if given_total is None and total in sums and not _is_total(series[total]):
            raise _undecided(names, sums, leaves)
    elif total is None and any(not _is_subtotal(series[column]) for column in sums):
        raise _undecided(names, sums, leaves)
    parts = [i for i in leaves if i != total]
    if total in sums and (outside := [i for i in parts if i not in sums[total]]):
        parts = sums[total]
        log.warn(
            "columns_left_out",
            f"{quote(names[total])} is the sum of the parts without "
            f"{listing(names[i] for i in outside)}, "
            "which are left out. Name the `parts` if that is wrong.",
        )
    if subtotals := [
        names[i]
        for i in everything
        if i not in leaves and i != total and (i in sums or _is_subtotal(series[i]))
    ]:
        within = "" if total is None else f" within {quote(names[total])}"
        log.warn("subtotals_left_out", f"Subtotals{within} are left out: {listing(subtotals)}.")
    _report_twins([names[i] for i in parts], rows[:, parts], log)
    if total is None:
        if len(called) > 1:
            _check_named_totals(series, rows, parts)
        _suspect_a_total(series, rows, parts, log)
    elif given_total is None:
        _check_total(series, rows, parts, total, log, exact=total in sums)
    return parts, None if given_total is not None else total


def _trusted_sums(
    series: Sequence[TableSeries], rows: Floats, called: list[int], log: Log
) -> dict[int, list[int]]:
    sums = {}
    for column, terms in find_sums(rows).items():
        named = column in called or _mentions_total(series[column])
        if named or evidence(rows, terms) >= _ROWS_TO_TRUST_A_SUM:
            sums[column] = terms
        else:
            log.warn(
                "possible_total",
                f"{quote(series[column].name)} is the sum of "
                f"{listing(series[i].name for i in terms)}, perhaps by chance, and is kept as a "
                "part. If it is the total, name it with `total`.",
            )
    return sums


def _without_memos(
    series: Sequence[TableSeries],
    leaves: list[int],
    sums: dict[int, list[int]],
    called: list[int],
    log: Log,
) -> list[int]:
    """`of which: exports` lies within another part, unless such lines are all the parts."""
    terms = {term for each in sums.values() for term in each}
    memos = [i for i in leaves if i not in terms and words.OF_WHICH.match(series[i].name.lower())]
    rest = [i for i in leaves if i not in memos]
    if not memos or len(set(rest) - set(called)) < 2:
        return leaves
    log.warn(
        "columns_left_out",
        f"By their names, these lie within other parts, and are left out: "
        f"{listing(series[i].name for i in memos)}. Name the `parts` if that is wrong.",
    )
    return rest


def _check_sections(series: Sequence[TableSeries], rows: Floats, leaves: list[int]) -> None:
    """Assets and liabilities, or sales by region and by product, are one whole twice over."""
    members: dict[Section, list[int]] = defaultdict(list)
    for index in leaves:
        members[series[index].section].append(index)
    groups = [group for section, group in members.items() if section and len(group) > 1]
    groups.sort(key=lambda group: rows[:, group].sum())
    for first, second in pairwise(groups):
        if adds_up(rows[:, first].sum(axis=1), rows[:, second]):
            headings = (series[group[0]].section[-1] for group in sorted((first, second)))
            raise Refusal(
                "ambiguous_columns",
                f"The sections {listing(headings)} have the same sum, so they divide one whole in "
                "two ways. Keep one.",
                section_choices(series),
            )


def _report_twins(names: list[str], rows: Floats, log: Log) -> None:
    """A subtotal with one term is a copy of it."""
    seen: dict[bytes, str] = {}
    for name, column in zip(names, rows.T, strict=True):
        twin = seen.setdefault(column.tobytes(), name)
        if twin != name and len(np.unique(column)) > _ROWS_TO_TRUST_A_SUM:
            log.warn(
                "possible_total",
                f"{quote(twin)} and {quote(name)} have the same values, and both are kept as "
                "parts. If one holds the other, name the `parts`.",
            )
            return


def _unless_small(series: Sequence[TableSeries], rows: Floats, total: int, log: Log) -> list[int]:
    """`Total return swaps` is a part, since another series is larger."""
    if _is_total(series[total]) or rows.sum(axis=0).argmax() == total:
        return [total]
    log.warn(
        "possible_total",
        f"{quote(series[total].name)} is named like a total but is not the largest, and is kept "
        "as a part. If it overlaps others, name the `parts`.",
    )
    return []


def _is_total(series: TableSeries) -> bool:
    return bool(words.TOTAL.fullmatch(words.plain(series.name)))


def _mentions_total(series: TableSeries) -> bool:
    return _is_total(series) or any(
        words.MENTIONS_TOTAL.search(words.plain(label)) for label in set(series.names)
    )


def _is_subtotal(series: TableSeries) -> bool:
    return bool(words.SUBTOTAL.search(words.plain(series.name)))


def _called_total(series: Sequence[TableSeries]) -> list[int]:
    """The series whose names set them apart as a total."""
    if exact := [index for index, each in enumerate(series) if _is_total(each)]:
        return exact
    own = [
        i for i, each in enumerate(series) if words.MENTIONS_TOTAL.search(words.plain(each.name))
    ]
    loose = own or [index for index, each in enumerate(series) if _mentions_total(each)]
    return loose if len(loose) < len(series) else []


def _undecided(names: list[str], sums: dict[int, list[int]], leaves: list[int]) -> Refusal:
    largest = list(sums)[-1]
    outside = [names[i] for i in leaves if i not in sums[largest]]
    more = f" Other sums are {listing(names[i] for i in list(sums)[:-1])}." if len(sums) > 1 else ""
    readings: list[Proposal] = [{"total": names[largest]}, {"parts": [names[i] for i in leaves]}]
    return Refusal(
        "ambiguous_columns",
        f"{quote(names[largest])} is the sum of {listing(names[i] for i in sums[largest])}, and "
        f"leaves out {listing(outside)}. It could be the total or a subtotal.{more} "
        "Choose the `parts`.",
        # One series beside a sum is more often a stranger than the last of the parts.
        readings if len(outside) == 1 else readings[::-1],
    )


def _check_total(
    series: Sequence[TableSeries],
    rows: Floats,
    parts: list[int],
    total: int,
    log: Log,
    *,
    exact: bool,
) -> None:
    name = quote(series[total].name)
    if not exact and np.mean(rows[:, parts].sum(axis=1) > 1.01 * rows[:, total]) > 0.05:
        raise Refusal(
            "ambiguous_columns",
            f"{name} is named like a total, but the other series add up to more, so some overlap "
            f"or it is a part. Choose from {listing(each.name for each in series)} with `parts`.",
            [*label_choices(series), *_less_one(series, rows, parts, total)],
        )
    if exact and not _mentions_total(series[total]):
        log.warn("total_found", f"{name} is the sum of the others, so it is the total and no part.")
    elif not exact and not _is_total(series[total]):
        log.warn("total_found", f"By its name, {name} is the total. If not, name the `parts`.")


def _less_one(
    series: Sequence[TableSeries], rows: Floats, parts: list[int], total: int
) -> list[Proposal]:
    extra = one_too_many(rows[:, total], rows[:, parts])
    if extra is None:
        return []
    names = [series[index].name for index in parts if index != parts[extra]]
    return [{"parts": names, "total": series[total].name}]


def _check_named_totals(series: Sequence[TableSeries], rows: Floats, parts: list[int]) -> None:
    totals = [parts[i] for i in _called_total([series[i] for i in parts])]
    # Ridership files call each part a total. Where only some are, those hold the others.
    if len(parts) > 2 and len(totals) > 1:
        top = series[max(totals, key=lambda index: rows[:, index].sum())].name
        plain = [series[index].name for index in parts if index not in totals]
        raise Overfull(
            "ambiguous_columns",
            f"{listing(series[i].name for i in totals)} are named like totals, and none is the sum "
            f"of the other series, {listing(plain)}. Choose the `parts`.",
            label_choices(series),
            among=[[*plain, top]],
        )


def _suspect_a_total(
    series: Sequence[TableSeries], rows: Floats, parts: list[int], log: Log
) -> None:
    """A series larger than the rest together may be their total, or only the largest part."""
    if len(parts) < 3 or len(rows) < _ROWS_TO_SUSPECT:
        return
    largest = parts[int(rows[:, parts].sum(axis=0).argmax())]
    rows = rows[rows[:, largest] > 0]
    if len(rows) == 0:
        return
    filled = rows[:, parts].sum(axis=1) / rows[:, largest] - 1
    name = quote(series[largest].name)
    fix = "If it is their total, name it with `total`. If it is a part, name all the `parts`."
    has_rest = any(words.OTHER.search(words.plain(series[i].name)) for i in parts)
    within = filled.max() <= 1 and not has_rest
    downloads = all("file" in dict(series[i].labels) for i in parts)
    if np.mean(np.abs(filled - 1) < 0.01) > 0.8 or (
        within and downloads and np.median(filled) > 0.8
    ):
        raise Refusal(
            "ambiguous_columns",
            f"{name} may be a total: the other series add up to {np.median(filled):.0%} of it. "
            f"Choose the `parts` from {listing(series[i].name for i in parts)}.",
            [
                {"total": series[largest].name},
                {"parts": [series[index].name for index in parts if index != largest]},
            ],
        )
    if within and np.median(filled) > 0.5:
        log.warn("possible_total", f"{name} is always larger than the other parts together. {fix}")
    elif may_be_a_sum(rows[:, largest], rows[:, [index for index in parts if index != largest]]):
        log.warn(
            "possible_total",
            f"{name} moves like a sum of some of the other parts, but there are too few dates to "
            "tell which. If it is a subtotal, name the `parts` without it.",
        )
