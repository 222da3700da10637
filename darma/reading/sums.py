"""Find the series that are sums of others: totals and subtotals."""

import numpy as np

from darma.arrays import Floats
from darma.columns import last_digit
from darma.reading.grid import spread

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
    if not known.any() or np.mean(misses <= _COARSEST_ROUNDING) < _AGREEING_ROWS:
        return False
    rounding = (parts.shape[1] + 1) / 2 * last_digit(parts)
    slack = np.minimum(rounding / total[known], _COARSEST_ROUNDING)
    return bool(np.mean(misses <= slack) >= _AGREEING_ROWS)


def whole_of(rows: Floats) -> float | None:
    """1 or 100, if the rows are shares or percentages of it."""
    return next((whole for whole in (1.0, 100.0) if adds_up(np.full(len(rows), whole), rows)), None)


def find_sums(rows: Floats) -> dict[int, list[int]]:
    """For each column that is a sum, the columns that it sums, which are not sums themselves."""
    sums: dict[int, list[int]] = {}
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
    within = (rows[:, leaves] <= 1.001 * target[:, None]).mean(axis=0) >= _AGREEING_ROWS
    candidates = np.array(leaves, dtype=np.int64)[within]
    block = rows[:, candidates]
    if np.count_nonzero(block.any(axis=0)) < 2 or block.sum() < 0.9 * target.sum():
        return []
    if adds_up(target, block):
        return list(candidates.tolist())
    # With few rows, some subset of the columns always fits by chance.
    if len(rows) < len(candidates) + 3:
        return []
    # Least squares gives a term the weight 1 and any other column 0.
    weights = np.linalg.lstsq(block / block.max(), target / block.max(), rcond=None)[0]
    terms = candidates[weights > 0.5]
    return list(terms.tolist()) if len(terms) > 1 and adds_up(target, rows[:, terms]) else []


def evidence(rows: Floats, terms: list[int]) -> int:
    """How many rows show a sum independently: with two terms above zero, in a new proportion."""
    block = rows[:, terms]
    block = block[np.count_nonzero(block, axis=1) > 1]
    return len(np.unique((block / block.sum(axis=1, keepdims=True)).round(9), axis=0))
