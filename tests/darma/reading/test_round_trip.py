"""Random histories, written in random dialects, read back equal."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from babel.numbers import format_decimal

from tests.darma.reading.files import reading, table

NAMES = ["cash", "Loans, net", "prêts", 'the "rest"', "=A1", "step", "x;y", "M2", "Größe", "May"]
LOCALES = [
    "en_US",
    "en_GB",
    "de_DE",
    "de_CH",
    "fr_FR",
    "es_ES",
    "it_IT",
    "nl_NL",
    "sv_SE",
    "pl_PL",
    "pt_BR",
]
PATTERNS = {
    "D": [],
    "B": [],
    "W-MON": ["YYYY-'W'ww"],
    "MS": ["yyyy-MM", "MMM yyyy", "LLLL yyyy", "yyyy'M'MM", "MM/yyyy"],
    "ME": [],
    "QS": ["yyyy'Q'Q", "'Q'Q yyyy"],
    "YS": ["yyyy"],
}


def spelled_dates(random, days, frequency, locale):
    pattern = random.choice(
        ["yyyy-MM-dd", "short", "medium", "long", "serial", *PATTERNS[frequency]]
    )
    if pattern == "serial":
        return [str((day - pd.Timestamp("1899-12-30")).days) for day in days]
    if pattern == "YYYY-'W'ww":
        return list(days.strftime("%G-W%V"))
    return [format_date(day, str(pattern), locale=locale) for day in days]


def laid_out(random, dates, cells):
    order = slice(None, None, random.choice([1, -1]))
    wide = [["Date", *cells], *list(zip(dates, *cells.values(), strict=True))[order]]
    long = [
        (date, name, values[row])
        for row, date in list(enumerate(dates))[order]
        for name, values in cells.items()
    ]
    rows = [wide, list(zip(*wide, strict=True)), [["Date", "Item", "Value"], *long]][
        random.integers(3)
    ]
    if random.random() < 0.3:
        rows = [["Assets by kind"], ["Source:", "the bank"], [], *rows, [], ["Note: provisional"]]
    return [[*row, ""] for row in rows] if random.random() < 0.2 else rows


def saved(random, rows):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=random.choice([",", ";", "\t", "|"]),
        lineterminator=random.choice(["\n", "\r\n", "\r"]),
        quoting=int(random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    content = text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content) if random.random() < 0.1 else content


@pytest.mark.parametrize("seed", range(100))
def test_a_history_survives_its_dialect(seed):
    random = np.random.default_rng(seed)
    frequency, locale = random.choice(list(PATTERNS)), str(random.choice(LOCALES))
    start = pd.Timestamp("1975-01-01") + pd.Timedelta(days=random.integers(11_000))
    days = pd.date_range(start, periods=random.integers(14, 40), freq=frequency)
    names = random.permutation(NAMES)[: random.integers(2, 7)].tolist()
    amounts = random.lognormal(random.uniform(1, 14), 1, (len(names), len(days))).round(
        random.choice([1, 2, 4])
    )
    amounts[0, 3], amounts[1, 5] = 0, np.nan
    gap, grouped = random.choice(["", "NA", ".", "#N/A"]), random.random() < 0.5
    cells = {
        name: [
            gap if np.isnan(x) else format_decimal(x, "#,##0.####", locale, group_separator=grouped)
            for x in values.tolist()
        ]
        for name, values in zip(names, amounts, strict=True)
    }
    content = saved(random, laid_out(random, spelled_dates(random, days, frequency, locale), cells))

    expected = dict(zip(names, np.where(np.isnan(amounts), None, amounts).tolist(), strict=True))
    assert table(reading(content)) == (list(days.strftime("%Y-%m-%d")), expected)
