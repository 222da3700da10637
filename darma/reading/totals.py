"""Tell the total and the subtotals from the parts, when the caller names no parts."""

from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError, listing, quote
from darma.reading import words
from darma.reading.log import Log
from darma.reading.sums import evidence, find_sums, whole_of
from darma.reading.table import Series

_ROWS_TO_TRUST_A_SUM = 3
_ROWS_TO_SUSPECT = 8


def infer_parts(
    series: Sequence[Series], rows: Floats, given_total: str | None, log: Log
) -> tuple[list[int], int | None]:
    """The parts, and the total if one is found. A given total is the last of `series`."""
    everything = list(range(len(series)))
    names = [each.name for each in series]
    if not series or (given_total is None and whole_of(rows) and not _called_total(series)):
        return everything, None
    called = [len(series) - 1] if given_total is not None else _called_total(series)
    sums = _trusted_sums(series, rows, called, log)
    if given_total is None and len(called) == 1 and called[0] not in sums:
        called = _unless_small(series, rows, called[0], log)
    leaves = [i for i in everything if i not in sums and not _is_subtotal(series[i])]
    total = next((column for column, terms in sums.items() if terms == leaves), None)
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
    if subtotals := [names[i] for i in everything if i not in leaves and i != total]:
        log.warn("subtotals_left_out", f"Subtotals are left out: {listing(subtotals)}.")
    if total is None:
        _suspect_a_total(series, rows, parts, log)
    elif given_total is None:
        _check_total(series, rows, parts, total, log, exact=total in sums)
    return parts, None if given_total is not None else total


def _trusted_sums(
    series: Sequence[Series], rows: Floats, called: list[int], log: Log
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


def _unless_small(series: Sequence[Series], rows: Floats, total: int, log: Log) -> list[int]:
    """`Total return swaps` is a part, since another series is larger."""
    if _is_total(series[total]) or rows.sum(axis=0).argmax() == total:
        return [total]
    log.warn(
        "possible_total",
        f"{quote(series[total].name)} is named like a total but is not the largest, and is kept "
        "as a part. If it overlaps others, name the `parts`.",
    )
    return []


def _is_total(series: Series) -> bool:
    return bool(words.TOTAL.fullmatch(words.plain(series.name)))


def _mentions_total(series: Series) -> bool:
    return _is_total(series) or any(
        words.MENTIONS_TOTAL.search(words.plain(label)) for label in series.names
    )


def _is_subtotal(series: Series) -> bool:
    return bool(words.SUBTOTAL.search(words.plain(series.name)))


def _called_total(series: Sequence[Series]) -> list[int]:
    """The series whose names set them apart as a total."""
    if exact := [index for index, each in enumerate(series) if _is_total(each)]:
        return exact
    own = [
        i for i, each in enumerate(series) if words.MENTIONS_TOTAL.search(words.plain(each.name))
    ]
    loose = own or [index for index, each in enumerate(series) if _mentions_total(each)]
    return loose if len(loose) < len(series) else []


def _undecided(names: list[str], sums: dict[int, list[int]], leaves: list[int]) -> InputError:
    largest = list(sums)[-1]
    outside = [names[i] for i in leaves if i not in sums[largest]]
    more = f" Other sums are {listing(names[i] for i in list(sums)[:-1])}." if len(sums) > 1 else ""
    return InputError(
        "ambiguous_columns",
        f"{quote(names[largest])} is the sum of {listing(names[i] for i in sums[largest])}, and "
        f"leaves out {listing(outside)}. It could be the total or a subtotal.{more} "
        "Name it with `total`, or name the `parts`.",
    )


def _check_total(
    series: Sequence[Series], rows: Floats, parts: list[int], total: int, log: Log, *, exact: bool
) -> None:
    name = quote(series[total].name)
    if not exact and np.mean(rows[:, parts].sum(axis=1) > 1.01 * rows[:, total]) > 0.05:
        raise InputError(
            "ambiguous_columns",
            f"{name} is named like a total, but the other series add up to more, so some overlap "
            f"or it is a part. Choose from {listing(each.name for each in series)} with `parts`.",
        )
    if exact and not _mentions_total(series[total]):
        log.warn("total_found", f"{name} is the sum of the others, so it is the total and no part.")
    elif not exact and not _is_total(series[total]):
        log.warn("total_found", f"By its name, {name} is the total. If not, name the `parts`.")


def _suspect_a_total(series: Sequence[Series], rows: Floats, parts: list[int], log: Log) -> None:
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
    if (
        np.mean(np.abs(filled - 1) < 0.01) > 0.8
        or len(_called_total([series[i] for i in parts])) > 1
        or (within and downloads and np.median(filled) > 0.8)
    ):
        raise InputError(
            "ambiguous_columns",
            f"{name} may be a total: the other series add up to {np.median(filled):.0%} of it. "
            f"{fix} There are {listing(series[i].name for i in parts)}.",
        )
    if within and np.median(filled) > 0.5:
        log.warn("possible_total", f"{name} is always larger than the other parts together. {fix}")
