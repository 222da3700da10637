"""Date bare months and quarters by the year in the title above them."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from darma.reading import words
from darma.reading.dates.stamps import season_of, split_year
from darma.reading.grid import Grid

_MOST_CELLS = 20_000
# The day on which a table was made need not be in its year.
_PRINTED = re.compile(rf"{words.PUBLICATION.pattern}|printed|created|download|\d[-/.]\d\d?[-/.]\d")
_YEARS = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?:[-/–]\d\d)?(?![\d=]|[.,]\d| =| prices)")


def with_title_years(grid: Grid, sheet: str) -> Grid | None:
    """The grid with `Jan` spelled as `2024 Jan`, or None if the titles do not give every year."""
    worded, filled = (grid.matching(pattern) for pattern in (r"\pL", "."))
    worded |= filled & (filled.sum(axis=1) <= 2)[:, None]
    titles: list[list[str]] = [[]]
    below: dict[int, list[tuple[int, int, str]]] = defaultdict(list)
    for row, column in np.argwhere(worded)[:_MOST_CELLS].tolist():
        # Amid the names of series, M1 and IV are no periods.
        if season_of(text := grid.cell(row, column), coded=any(map(str.isdigit, titles[-1]))):
            below[len(titles) - 1].append((row, column, text))
        elif _YEARS.search(text) and not _PRINTED.search(words.plain(text)):
            titles += [[]] * (len(titles) - 1 in below)
            titles[-1].append(text)
    positions, dated = grid.positions.copy(), list[str]()
    for title, periods in below.items():
        years = _years(titles[title] or [sheet])
        months = {text: season_of(text, coded=True) for _, _, text in periods}
        order = list(dict.fromkeys(month for month in months.values() if month > 0))
        # From April to March is a fiscal year, and the title has to give both calendar years.
        fiscal = order not in (sorted(order), sorted(order, reverse=True))
        if not years or years != [years[0], years[0] + 1][: 1 + fiscal]:
            return None
        for row, column, text in periods:
            positions[row, column] = len(grid.text) + len(dated)
            dated.append(f"{years[fiscal and 0 < months[text] < order[0]]} {text}")
    cell_texts = pa.concat_arrays([grid.text, pa.array(dated, pa.string())])
    stored = np.pad(grid.stored, (0, len(dated)))
    return replace(grid, text=cell_texts, positions=positions, stored=stored) if dated else None


def _years(title: list[str]) -> list[int]:
    found = list(filter(str.isdigit, title))[-1:] or _YEARS.findall(" | ".join(title))
    following = {year + 1 for text in found if (year := split_year(text))}
    return sorted({int(text[:4]) for text in found} | following)
