"""Tell the series that are no amounts: identifiers, the calendar's numbers, rates and counts."""

import numpy as np

from darma.arrays import Floats
from darma.reading import words
from darma.reading.dates.days import Days
from darma.reading.parts.sums import find_sums, sample_rows, whole_of
from darma.reading.table import Table

Oddity = tuple[str, bool]
"""What a series seems to be, and whether that is sure: its values and its name agree."""
LARGEST_RATE = 1000
# A series that is less than this share of the amounts, or they of it, is on another scale.
_APART = 0.05
_ROWS = 400
_IDENTIFIER = "an identifier"


def oddities(table: Table) -> dict[int, Oddity]:
    """The series that seem to be no amounts like the rest, unless a sum shows that they are."""
    found, kinds = {}, [each.measure for each in table.series]
    days, values = table.days[-_ROWS:], table.values[-_ROWS:]
    # Such numbers are whole, and mostly step by a few days at most.
    ruled_out = ((last := values[-30:]) % 1 > 0).any(axis=0) | (last < 1).any(axis=0)
    ruled_out |= (np.abs(last[1:] - last[:-1]) > 7).sum(axis=0) > len(last) / 2
    for index in np.flatnonzero(~ruled_out).tolist():
        known, name = ~np.isnan(values[:, index]), words.plain(table.series[index].name)
        if odd := _numbering(name, values[known, index], days[known]):
            found[index] = odd
    if not found and not {"rate", "derived", "count"} & set(kinds):
        return {}
    sizes = np.abs(rows := sample_rows(table.values)).mean(axis=0)
    others = [i for i, each in enumerate(table.series) if i not in found and each.unit != "%"]
    for index, kind in enumerate(kinds):
        plain = [i for i in others if kinds[i] not in ("rate", "derived", kind or None)]
        share = sizes[index] / (sizes[index] + sizes[plain].sum() or 1)
        apart = bool(min(share, 1 - share) < _APART or (kind and whole_of(rows[:, plain])))
        if index in found or not plain:
            if plain and found[index][0] == _IDENTIFIER and share > 1 - _APART:
                found[index] = _IDENTIFIER, True
        elif kind == "derived" or (kind == "rate" and sizes[index] < LARGEST_RATE):
            found[index] = "a rate, a change or an average", apart or rows[:, index].min() < 0
        elif kind == "count" and kinds.count(kind) <= (1 if "value" in kinds else len(plain)):
            found[index] = "a count", apart or any(table.series[i].unit for i in plain)
    for total, terms in find_sums(rows).items() if found else ():
        # A very small term proves nothing, since it can hide in the sum's rounding.
        shown = {i for i in (total, *terms) if sizes[i] > 0.002 * sizes[total]}
        if shown - found.keys():
            found = {index: odd for index, odd in found.items() if index not in shown}
    return {} if whole_of(rows) else found


def _numbering(name: str, values: Floats, days: Days) -> Oddity | None:
    """What whole numbers are, if they stay the same or go by the calendar."""
    gaps = np.diff(days).astype(np.int64)
    onward = gaps > 0  # In a panel the dates start again with each unit.
    before, after, gaps = values[:-1][onward], values[1:][onward], gaps[onward]
    if len(gaps) < 2 or values.min() < 1:
        return None
    steps, called = after - before, words.CALENDAR.search(name)
    if not steps.any() and words.IDENTIFIER.search(name):
        return _IDENTIFIER, True
    filled = values * (7 if "weeks" in name else 1) / np.median(gaps)
    exact = steps.any() and len(gaps) > 4 and ((before == gaps).all() or (after == gaps).all())
    if exact or (called and called["span"] and 0.5 < filled.min() <= filled.max() < 1.3):
        return "the length of each period", True
    restarts = (steps < 0) & (after <= 2)
    counting = restarts | (steps == 1) | (bool(called) & (steps == 0))
    if counting.mean() >= 0.9 and restarts.mean() < 0.4 and (steps == 1).any():
        sure = bool(called or (len(steps) > 7 and restarts.any()))
        return ("the number of each period", sure) if sure or len(steps) > 11 else None
    # Amounts that never change, such as share capital, are mostly round.
    unround = not steps.any() and values.max() > 100 and (values % 100).any()
    return (_IDENTIFIER, False) if unround else None
