"""A result as a short table."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL, _LONGEST_TITLE = 12, 6, 20, 200


class Brief(NamedTuple):
    title: str
    rows: Sequence[Sequence[object]]
    """The first holds the headings."""

    def cells(self) -> tuple[list[list[str]], str]:
        """As many as are shown, and a word on the rest."""
        shown = [
            [_cut(cell) for cell in row[:_MOST_COLUMNS]] for row in self.rows[: _MOST_ROWS + 1]
        ]
        left = len(self.rows) - len(shown)
        return shown, f"and {left:,} more rows" if left else ""


class Displayed:
    """Prints as its `_brief`, in place of all its numbers."""

    def _brief(self) -> Brief:
        raise NotImplementedError

    def __repr__(self) -> str:
        brief = self._brief()
        rows, rest = brief.cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join(filter(None, [brief.title[:_LONGEST_TITLE], *lines, rest]))

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        brief = self._brief()
        rows, rest = brief.cells()
        lines = (
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for row, tag in zip(rows, ["th", *["td"] * len(rows)], strict=False)
        )
        return f"<p>{escape(brief.title)}</p><table>{''.join(lines)}</table><p>{rest}</p>"


def _cut(cell: object) -> str:
    text = "" if cell is None else f"{cell:.4g}" if isinstance(cell, float) else str(cell)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
