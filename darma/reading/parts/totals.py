"""Tell the total and the subtotals from the parts, when the caller names no parts."""

from collections.abc import Sequence

from darma.arrays import Floats
from darma.errors import listing, quote
from darma.reading import words
from darma.reading.log import Log
from darma.reading.options import Proposal, Refusal
from darma.reading.parts.choices import among
from darma.reading.parts.sums import Sums, evidence, find_sums, whole_of
from darma.reading.table import TableSeries

_ROWS_TO_TRUST_A_SUM = 3
_LEFT_OUT = "and are left out. Name the `parts` if that is wrong."


def infer_parts(
    series: Sequence[TableSeries], rows: Floats, given_total: str | None, log: Log
) -> tuple[list[int], int | None]:
    """The parts, and the total if one is found. A given total is the last of `series`."""
    everything = list(range(len(series)))
    names = [each.name for each in series]
    called = [len(series) - 1] if given_total is not None else called_total(series)
    if not series or (not called and whole_of(rows)):
        return everything, None
    sums = _trusted_sums(series, rows, called, log)
    loose = len(called) == 1 and called[0] not in sums and not _is_total(series[called[0]])
    if loose and given_total is None and rows.sum(axis=0).argmax() != called[0]:
        detail = f"{quote(names[called.pop()])} is named like a total but is not the largest, and"
        log.warn("possible_total", f"{detail} is kept. If it overlaps others, name the `parts`.")
    leaves = [i for i in everything if i not in sums and not _is_subtotal(series[i])]
    # `of which: exports` lies within another part, unless such lines are all the parts.
    summed = {term for terms in sums.values() for term in terms}
    memos = [i for i in leaves if i not in summed and words.OF_WHICH.match(names[i].lower())]
    if memos and len(set(leaves) - {*memos, *called}) > 1:
        leaves = [i for i in leaves if i not in memos]
        detail = f"By their names, {listing(names[i] for i in memos)} lie within other parts"
        log.warn("columns_left_out", f"{detail}, {_LEFT_OUT}")
    total = next((column for column, terms in sums.items() if terms == leaves), None)
    if given_total is not None or (total is None and len(called) == 1):
        total = called[0]
        if given_total is None and total in sums and not _is_total(series[total]):
            raise _undecided(series, sums, leaves)
    elif total is None and any(not _is_subtotal(series[column]) for column in sums):
        raise _undecided(series, sums, leaves)
    parts = [i for i in leaves if i != total]
    if total in sums and (outside := [i for i in parts if i not in sums[total]]):
        parts = sums[total]
        detail = f"{listing(names[i] for i in outside)} lie outside the total {quote(names[total])}"
        log.warn("columns_left_out", f"{detail}, {_LEFT_OUT}")
    if subtotals := [names[i] for i in everything if i not in {*leaves, *memos, total}]:
        within = "" if total is None else f" within {quote(names[total])}"
        log.warn("subtotals_left_out", f"Subtotals{within} are left out: {listing(subtotals)}.")
    if total is not None and given_total is None:
        name = quote(names[total])
        if total in sums and not _mentions_total(series[total]):
            log.warn(
                "total_found", f"{name} is the sum of the others, so it is the total and no part."
            )
        elif total not in sums and not _is_total(series[total]):
            log.warn("total_found", f"By its name, {name} is the total. If not, name the `parts`.")
    return parts, None if given_total is not None else total


def _trusted_sums(series: Sequence[TableSeries], rows: Floats, called: list[int], log: Log) -> Sums:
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


def _is_total(series: TableSeries) -> bool:
    return bool(words.TOTAL.fullmatch(words.plain(series.name)))


def _mentions_total(series: TableSeries) -> bool:
    return _is_total(series) or bool(words.MENTIONS_TOTAL.search(series.text))


def _is_subtotal(series: TableSeries) -> bool:
    return bool(words.SUBTOTAL.search(words.plain(series.name)))


def called_total(series: Sequence[TableSeries]) -> list[int]:
    """The series whose names set them apart as a total."""
    if exact := [index for index, each in enumerate(series) if _is_total(each)]:
        return exact
    own = [i for i, s in enumerate(series) if words.MENTIONS_TOTAL.search(words.plain(s.name))]
    loose = own or [index for index, each in enumerate(series) if _mentions_total(each)]
    return loose if len(loose) < len(series) else []


def _undecided(series: Sequence[TableSeries], sums: Sums, leaves: list[int]) -> Refusal:
    names, largest = [each.name for each in series], list(sums)[-1]
    outside = [names[i] for i in leaves if i not in sums[largest]]
    more = f" Other sums are {listing(names[i] for i in list(sums)[:-1])}." if len(sums) > 1 else ""
    readings: list[Proposal] = [{"total": names[largest]}, {"parts": [names[i] for i in leaves]}]
    # One series beside a sum is more often a stranger than the last of the parts.
    readings = readings if len(outside) == 1 else readings[::-1]
    # The table may hold several wholes, such as a bank's loans and its deposits.
    for terms in sorted(sums.values(), key=len, reverse=True):
        inner = any(set(terms) < set(other) for other in sums.values())
        if not inner and not called_total([series[term] for term in terms]):
            within = [column for column in sums if set(sums[column]) <= set(terms)]
            readings.append(among(names[index] for index in (*terms, *within)))
    return Refusal(
        "ambiguous_columns",
        f"{quote(names[largest])} is the sum of {listing(names[i] for i in sums[largest])}, and "
        f"leaves out {listing(outside)}. It could be the total or a subtotal.{more} "
        "Choose the `parts`.",
        readings,
    )
