"""Headings that stand on a line of their own, above the series or the dates that they hold for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darma.reading import words
from darma.reading.dates.stamps import parse_stamp
from darma.reading.grid import Grid, Indices
from darma.reading.layout.body import Body
from darma.reading.layout.columns import Columns
from darma.reading.layout.filtering import conditions
from darma.reading.layout.long_tables import LabelColumn
from darma.reading.options import ReadOptions
from darma.reading.table import SECTION, Section, TableSeries


def sections_across(body: Body, values: list[int], columns: Columns) -> list[Section]:
    """With dates across: the headings above each series."""
    grid = body.grid.turn()
    blank, worded = (
        body.columns[sorted(set(each) - set(values))] for each in (columns.empty, columns.labels)
    )
    # A heading stands where the names do, perhaps with a remark far right, or amid the figures.
    names = replace(grid, positions=grid.positions[:, : body.rows[0] or None])
    headings = _headings(names, blank) | _headings(grid, worded)
    return _nested(dict(sorted(headings.items())), body.columns[values])


def sections_down(body: Body) -> LabelColumn | None:
    """With dates down: the headings above each row, as a column of labels."""
    lines = np.arange(body.rows[-1])
    if len(lines) == len(body.rows) + body.rows[0] - 1 and body.rows[0] < 2:
        return None
    headings = _headings(body.grid, np.setdiff1d(lines, body.rows, assume_unique=True))
    if not headings:
        return None
    # One row stands for each run of rows, so the work does not grow with their number.
    firsts = np.flatnonzero(np.diff(body.rows, prepend=-2) > 1)
    paths = [" / ".join(path) for path in _nested(headings, body.rows[firsts])]
    codes = {path: code for code, path in enumerate(dict.fromkeys(paths))}
    by_row = np.repeat([codes[path] for path in paths], np.diff(firsts, append=len(body.rows)))
    return LabelColumn(SECTION, list(codes), by_row)


def _headings(grid: Grid, lines: Indices) -> dict[int, str]:
    """The rows with one cell of words, and at most a line number or a code beside it."""
    positions = grid.positions[lines]
    worded, filled = (grid.matching(pattern, positions) for pattern in (r"\pL", "."))
    alone = (worded.sum(axis=1) == 1) & (filled.sum(axis=1) <= 2)
    texts = grid.take(positions[alone][worded[alone]]).to_pylist()
    return {
        line: " ".join(text.split()).rstrip(":")
        for line, text in zip(lines[alone].tolist(), texts, strict=True)
        if not parse_stamp(text)
    }


def _nested(headings: dict[int, str], lines: Indices) -> list[Section]:
    """Each line's headings, outermost first. A run of headings replaces as many inner ones."""
    places, texts = list(headings), list(headings.values())
    stops = np.searchsorted(places, lines).tolist()
    runs = [texts[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]
    # Above the first line stand the table's titles too.
    depth = min(max(map(len, runs[1:]), default=0), 3) or 1
    path: Section = ()
    paths = []
    for run in runs:
        path = (*path[: max(len(path) - len(run), 0)], *run[-depth:])
        paths.append(path)
    return paths


def _paths(section: Section) -> list[str]:
    return [" / ".join(section[:depth]) for depth in range(2, len(section) + 1)]


def in_sections(series: Sequence[TableSeries], options: ReadOptions, also: str = "") -> list[int]:
    """The series under the headings that `where` asks for. `also` is a name that they all have."""
    wanted = conditions(options.where).get(SECTION)
    if wanted is None or any(words.fold(n) == SECTION for each in series for n, _ in each.labels):
        return list(range(len(series)))
    return [
        index
        for index, each in enumerate(series)
        if wanted & set(map(words.fold, [also, *each.section, *_paths(each.section)]))
    ]
