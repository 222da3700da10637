"""What a table is made of."""

import datetime as dt
from collections.abc import Sequence

Cell = str | float | dt.date | None
Row = Sequence[Cell]
Rows = Sequence[Row]
"""The first row holds the headings."""
