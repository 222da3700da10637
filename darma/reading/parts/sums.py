"""Find the series that are sums of others: totals and subtotals."""

import numpy as np

from darma.arrays import Floats
from darma.history.columns import last_digit
from darma.reading.grid import spread
from darma.reading.parts.subsets import search_terms

Sums = dict[int, list[int]]
_SAMPLE_ROWS = 400
# Published totals miss their parts by a little more than rounding, and now and then by a lot.
_RELATIVE_SLACK = 5e-4
_AGREEING_ROWS = 0.95
_COARSEST_ROUNDING = 0.02


def sample_rows(values: Floats) -> Floats:
    """Rows to compare series on: complete ones if there are enough, else with gaps as zeros."""
    complete = ~np.isnan(values).any(axis=1)
    if complete.sum() >= min(3, len(values)):
        rows = np.flatnonzero(complete)
        return values[rows[spread(len(rows), _SAMPLE_ROWS)]]
    return np.nan_to_num(values[spread(len(values), _SAMPLE_ROWS)])


def adds_up(total: Floats, parts: Floats) -> bool:
    """Whether the columns of `parts` sum to `total`, but for rounding."""
    known = total > 0
    misses = np.abs(total - parts.sum(axis=1))[known] / total[known] - _RELATIVE_SLACK
    close = np.count_nonzero(misses <= _COARSEST_ROUNDING)
    if close == 0 or close / len(misses) < _AGREEING_ROWS:
        return False
    rounding = (parts.shape[1] + 1) / 2 * last_digit(parts)
    slack = np.minimum(rounding / total[known], _COARSEST_ROUNDING)
    return bool(np.mean(misses <= slack) >= _AGREEING_ROWS)


def whole_of(rows: Floats, *, mostly: bool = False) -> float | None:
    """1 or 100, if the rows are shares or percentages of it, or if it will do that most are."""
    sums = rows.sum(axis=1)
    for whole in (1.0, 100.0) if sums.min(initial=np.inf) < 103 else ():
        near = np.count_nonzero(np.abs(sums / whole - 1) <= 0.011) > 0.75 * np.count_nonzero(sums)
        if (mostly and near) or adds_up(np.full(len(rows), whole), rows):
            return whole
    return None


def find_sums(rows: Floats) -> Sums:
    """For each column that is a sum, the columns that it sums, which are not sums themselves."""
    sums: Sums = {}
    leaves: list[int] = []
    # A sum is larger than its terms, so smallest first meets every term before its sum.
    for column in np.argsort(rows.sum(axis=0), kind="stable").tolist():
        if terms := _terms(rows, column, leaves):
            sums[column] = sorted(terms)
        else:
            leaves.append(column)
    return sums


def _terms(rows: Floats, column: int, leaves: list[int]) -> list[int]:
    target = rows[:, column]
    within = (rows[:, leaves] <= 1.001 * target[:, None]).sum(axis=0) / len(rows) >= _AGREEING_ROWS
    candidates = np.sort(np.array(leaves, dtype=np.int64)[within])
    block = rows[:, candidates]
    if np.count_nonzero(block.any(axis=0)) < 2 or block.sum() < 0.9 * target.sum():
        return []
    if adds_up(target, block):
        return _without_strays(target, rows, candidates.tolist())
    if len(rows) < len(candidates) + 3:
        found = search_terms(target, block, int(np.searchsorted(candidates, column)))
        return [] if found is None else list(candidates[found].tolist())
    # Least squares gives a term the weight 1 and any other column 0.
    weights = np.linalg.lstsq(block / block.max(), target / block.max(), rcond=None)[0]
    terms = candidates[weights > 0.5]
    return list(terms.tolist()) if len(terms) > 1 and adds_up(target, rows[:, terms]) else []


def _without_strays(target: Floats, rows: Floats, terms: list[int]) -> list[int]:
    """A small number that has nothing to do with a sum can hide within its slack."""
    terms = list(terms)
    excess = rows[:, terms].sum(axis=1) - target
    rounding = (len(terms) + 1) / 2 * last_digit(rows[:, terms]) + 1e-12 * target
    strays: list[int] = []
    while np.mean(excess > rounding) > 0.5 and len(terms) - len(strays) > 2:
        rest = [term for term in terms if term not in strays]
        strays.append(rest[int(np.abs(excess[:, None] - rows[:, rest]).sum(axis=0).argmin())])
        excess = excess - rows[:, strays[-1]]
    exact = np.mean(np.abs(excess) <= rounding) >= _AGREEING_ROWS
    return [term for term in terms if term not in strays] if exact else terms


def one_too_many(total: Floats, parts: Floats) -> int | None:
    """The column without which the others add up to the total."""
    excess = parts.sum(axis=1) - total
    column = int(np.abs(excess[:, None] - parts).sum(axis=0).argmin())
    return column if parts.shape[1] > 2 and adds_up(total, np.delete(parts, column, 1)) else None


def evidence(rows: Floats, terms: list[int]) -> int:
    """How many rows show a sum independently: with two terms above zero, in a new proportion."""
    block = rows[:, terms]
    block = block[np.count_nonzero(block, axis=1) > 1]
    return len(np.unique((block / block.sum(axis=1, keepdims=True)).round(9), axis=0))
