"""Keep one frequency, where a table stacks several."""

from itertools import groupby, pairwise

import numpy as np

from darma.arrays import Floats
from darma.errors import listing
from darma.reading.dates.days import SPANS, Dates, Days
from darma.reading.dates.stamps import MONTHS_IN
from darma.reading.grid import Indices, Mask, spread
from darma.reading.log import Log
from darma.reading.options import ReadOptions, Refusal

_FREQUENCIES = ("daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly")
# The days from one row to the next at each, with room for weekends and holidays.
_GAPS = np.array([(1, 4), (5, 9), (26, 35), (87, 95), (179, 186), (362, 369)])
_MONTHLY = _FREQUENCIES.index("monthly")
_ROWS_TO_PREFER_THE_LATEST = 12


def one_span(dates: Dates, dated: Mask, options: ReadOptions, log: Log) -> tuple[Days, Mask]:
    """The days, and which rows to keep, where cells name periods of different lengths."""
    days, spans = dates.days.copy(), dates.spans.copy()
    present = np.unique(spans[dated]).tolist()
    while len(present) > 1:
        finer, coarser = (dated & (spans == span) for span in present[:2])
        starts = _period_starts(days, present[1])
        # Rows that each have a period to themselves only spell it in another way.
        counts = [len(np.unique(days[each])) for each in (finer, coarser)]
        shared = len(np.unique(starts[finer | coarser])) < sum(counts)
        # One quarter after the years is the year so far.
        if shared or (counts[0] == 1 and SPANS[present[0]] != "day"):
            break
        if (moved := finer & (starts != days)).any():
            log.warn(
                "dates_respelled",
                f"The dates are {_FREQUENCIES[present[1]]}, and written in two ways. Each is read "
                f"as its period's first day: {days[moved][0]} becomes {starts[moved][0]}.",
            )
        days[finer], spans[finer] = starts[finer], present[1]
        del present[0]
    if len(present) < 2:
        return days, dated
    if present[0] == 0 and options.frequency != "daily":
        # Weeks and months are often dated by their last day.
        written = np.unique(days[dated & (spans == 0)])
        pace = int(_paces(np.median(np.diff(written).astype(int)))) if len(written) > 1 else 0
        pace = _MONTHLY if len(written) == 1 and (written[0] + 1).item().day == 1 else pace
        if pace > 0 and pace not in present:
            spans[spans == 0] = pace
            present = sorted([pace, *present[1:]])
    rows = np.bincount(spans[dated], minlength=len(SPANS))
    names = [_FREQUENCIES[span] for span in present]
    if options.frequency is None:
        chosen = next(span for span in present if 2 * rows[span] >= rows.max())
        log.warn(
            "mixed_frequencies",
            f"The table has {' and '.join(names)} rows, and the {_FREQUENCIES[chosen]} ones are "
            "read. Set `frequency` for the others.",
        )
    elif (chosen := _FREQUENCIES.index(options.frequency)) not in present:
        raise Refusal(
            "invalid_option",
            f"No rows are {options.frequency}, as `frequency` asks. They are {listing(names)}.",
            ({"frequency": name} for name in names),
        )
    log.decide(
        "rows", f"Only {_FREQUENCIES[chosen]} rows are read.", frequency=_FREQUENCIES[chosen]
    )
    return days, dated & (spans == chosen)


def _period_starts(days: Days, span: int) -> Days:
    if SPANS[span] == "week":
        return np.asarray(days - (days.astype(np.int64) + 3) % 7)  # Day 0 was a Thursday.
    months = days.astype("datetime64[M]")
    starts = months - months.astype(np.int64) % MONTHS_IN[SPANS[span]]
    return np.asarray(starts.astype("datetime64[D]"))


def _one_pace(days: Days, options: ReadOptions, log: Log) -> slice:
    """The rows to keep of ascending days whose spacing changes for good, as from years to days."""
    stretches = _stretches(days)
    if len(stretches) < 2:
        return slice(None)
    *_, chosen = stretches
    if options.frequency and _FREQUENCIES.index(options.frequency) in stretches:
        chosen = _FREQUENCIES.index(options.frequency)
    elif len(days[stretches[chosen]]) < _ROWS_TO_PREFER_THE_LATEST:
        chosen = min(stretches)  # A few coarse rows at the end are totals or projections.
    kept = days[stretches[chosen]]
    if not options.frequency or options.frequency != _FREQUENCIES[chosen]:
        log.warn(
            "mixed_frequencies",
            f"The dates are {', then '.join(_FREQUENCIES[pace] for pace in stretches)}. Only the "
            f"{_FREQUENCIES[chosen]} ones are read, {kept[0]} to {kept[-1]}. Set `frequency` for "
            "the others.",
        )
    return stretches[chosen]


def one_frequency(days: Days, values: Floats, options: ReadOptions, log: Log) -> Indices | slice:
    """The rows to keep of a table whose dates are all written alike."""
    stretch = _one_pace(days, options, log)
    totals = _year_totals(days[stretch], values[stretch])
    if not totals.any():
        return stretch
    if options.frequency is None:
        log.warn(
            "mixed_frequencies",
            f"{totals.sum()} row(s), first {days[stretch][totals][0]}, are yearly totals by their "
            "size, and are left out. Set `frequency` to yearly to read only those.",
        )
    return np.flatnonzero(totals == (options.frequency == "yearly")) + (stretch.start or 0)


def _year_totals(days: Days, values: Floats) -> Mask:
    """Rows of 31 December that dwarf the others, and stand alone or sum their year."""
    years = np.arange(*days[[0, -1]].astype("datetime64[Y]") + np.array([0, 2]))
    starts = np.searchsorted(days, firsts := years.astype(days.dtype))
    dated = days[starts[1:] - 1] == firsts[1:] - 1
    ends, totals = starts[1:][dated] - 1, np.zeros(len(days), dtype=bool)
    if not 0 < len(ends) < len(days):
        return totals
    others = np.delete(np.arange(len(days)), ends)
    usual = np.sort(np.nansum(values[others[spread(len(others), 51)]], axis=1))
    sums, usual = np.nansum(values[ends], axis=1), usual[len(usual) // 2]
    for at in np.flatnonzero((sums > 2.5 * usual) & (usual > 0)):
        row, own, year = ends[at], sums[at], values[starts[:-1][dated][at] : ends[at]]
        alone = not len(year) or (days[row] - days[row - 1]).astype(int) > _GAPS[3, 1]
        totals[row] = alone or own > 100 * usual or abs(np.nansum(year) - own) < 0.005 * own
    return totals


def _paces(gaps: Indices) -> Indices:
    """The frequency that each count of days stands for, or -1."""
    paces = np.minimum(np.searchsorted(_GAPS[:, 1], gaps), len(_GAPS) - 1)
    return np.where((gaps < _GAPS[paces, 0]) | (gaps > _GAPS[paces, 1]), -1, paces)


def _stretches(days: Days) -> dict[int, slice]:
    """The rows at each frequency, in order. Empty if a frequency comes back after another."""
    gaps = np.diff(days).astype(np.int64)
    if len(gaps) < 4 or gaps.max() < 1.5 * gaps.min() or gaps.max() <= _GAPS[0, 1]:
        return {}
    paces = _paces(gaps)
    edges = np.flatnonzero(np.diff(paces, prepend=-2, append=-2)).tolist()
    finest = paces[paces >= 0].min(initial=len(_GAPS))
    runs = []
    for start, stop in pairwise(edges):
        # A few missing rows can look like the next frequency, but not like one far coarser.
        least = 2 if paces[start] > finest + 1 else 3
        if start == 0 and least == 2 and paces[start] > _MONTHLY:
            least = 1
        if paces[start] >= 0 and stop - start >= least:
            runs.append((int(paces[start]), start, stop))
    merged = [(pace, list(own)) for pace, own in groupby(runs, key=lambda run: run[0])]
    if len(merged) < 2 or len({pace for pace, _ in merged}) < len(merged):
        return {}
    starts = [0]
    for (pace, before), (next_pace, after) in pairwise(merged):
        if pace > next_pace:
            # The row on the border is the coarse period's if it is dated at that period's end.
            border = before[-1][2]
            opens = pace >= _MONTHLY and days[border] == days[border].astype("datetime64[M]")
            starts.append(border + (not (opens and paces[border] == next_pace)))
        else:
            starts.append(after[0][1] + int(paces[after[0][1] - 1] == pace))
    stops = [*starts[1:], len(days)]
    stretches = {pace: slice(*ends) for (pace, _), *ends in zip(merged, starts, stops, strict=True)}
    # Stray gaps in an uneven history are no stretch of another frequency.
    steady = all(
        np.count_nonzero(paces[rows] == pace) >= (rows.stop - rows.start) // 2 > 0
        for pace, rows in stretches.items()
    )
    return stretches if steady else {}
