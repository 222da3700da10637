"""The bundled example. Its source and credit are in data/h8/README.md."""

import csv
import datetime as dt
from pathlib import Path

from darma.history import History, build_history

H8_FOLDER = Path(__file__).parent / "data" / "h8"
H8_TOTAL = "TLAACBW027SBOG"
H8_PARTS = {"cash": "CASACBW027SBOG", "securities": "SBCACBW027SBOG", "loans": "TOTLL"}
PAPER_ROWS = 522


def h8() -> History:
    """US commercial banks' assets over 550 weeks. The paper uses the first `PAPER_ROWS`."""
    total = _series(H8_TOTAL)
    parts = {name: _series(series_id) for name, series_id in H8_PARTS.items()}
    return build_history(
        list(total),
        {name: [values[date] for date in total] for name, values in parts.items()},
        total=list(total.values()),
    )


def _series(series_id: str) -> dict[dt.date, float]:
    _header, *rows = csv.reader((H8_FOLDER / f"{series_id}.csv").read_text().splitlines())
    return {dt.date.fromisoformat(date): float(value) for date, value in rows}
