"""Write a known composition in a random mixture of statistical offices' layouts."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

NAMES = {
    "utf-8": ["MY", "ID", "TH", "Oak", "Elm", "Ash", "Fir", "Yew", "Box", "Bay", "Fig"],
    "gbk": ["苹果", "梨子", "桃子", "香蕉", "西瓜", "葡萄", "小麦", "玉米", "水稻", "棉花", "油料"],
    "cp932": [
        "りんご",
        "なし",
        "もも",
        "みかん",
        "ぶどう",
        "かき",
        "米",
        "小麦",
        "大豆",
        "茶",
        "魚",
    ],
}
# Functions of a year and the number of a period within it.
SPELLINGS = {
    1: [lambda y, _: f"{y}", lambda y, _: f"{y}-12-31"],
    4: [
        lambda y, n: f"{y}-Q{n}",
        lambda y, n: f"Q{n} {y}",
        lambda y, n: f"{y}-{3 * n:02}-01" if y % 2 else f"{y % 100:02}:Q{n}",
    ],
    12: [lambda y, n: f"{y}-{n:02}", lambda y, n: f"{y}{n:02}", lambda y, n: f"{y}M{n:02}"],
}
EAST_ASIAN = {
    1: [lambda y, _: f"{y}年", lambda y, _: f"{y}年度", lambda y, _: f"平成{y - 1988}年"],
    4: [
        lambda y, n: f"{y}年第{'一二三四'[n - 1]}季度",
        lambda y, n: f"{y}年第{n}四半期",
        lambda y, n: f"{y}年{3 * n - 2}-{3 * n}月",
    ],
    12: [lambda y, n: f"{y}年{n}月"],
}
# Columns that are no amounts, as functions of a generator and the periods.
STRANGERS = {
    "Registration no": lambda r, p: np.full(len(p), r.integers(100, 10**6)),
    "UKPRN": lambda r, p: np.full(len(p), 100 * r.integers(10**6, 10**9) + 1),
    "Reporting period": lambda _, p: np.arange(len(p)) % 13 + 1,
    "Days in period": lambda _, p: (p.end_time - p.start_time).days.to_numpy() + 1,
    "Default rate": lambda r, p: r.uniform(1, 9, len(p)).round(1),
    "Average price": lambda r, p: r.uniform(10, 30, len(p)).round(1),
    "Number of firms": lambda r, p: r.integers(10, 40, len(p)),
}


@dataclass
class Download:
    content: bytes
    traits: list[str]
    """What was drawn, to show with a failure."""
    periods: pd.PeriodIndex
    wholes: list[dict[str, np.ndarray]]
    """The right readings: one for each region, if the file has several."""
    tables: list[dict[str, np.ndarray]]
    """Each region's columns, with its totals and strangers."""
    strangers: list[str]


def download(seed):
    random = np.random.default_rng(seed)
    traits = []

    def pick(*choices):
        choice = choices[random.integers(len(choices))]
        traits.extend([choice] if isinstance(choice, str) and choice else [])
        return choice

    encoding, per_year = pick("utf-8", "utf-8", "gbk", "cp932"), pick(1, 4, 12)
    years = random.integers(*{1: (6, 14), 4: (2, 5), 12: (2, 3)}[per_year])
    unit = {1: "Y", 4: "Q", 12: "M"}[per_year]
    periods = pd.period_range(str(random.integers(1995, 2005)), periods=years * per_year, freq=unit)
    spell = pick(*(SPELLINGS if encoding == "utf-8" else EAST_ASIAN)[per_year])
    dates = [spell(p.year, (p.month * per_year) // 12) for p in periods]
    names = random.permutation(NAMES[encoding])[: random.integers(4, 11)].tolist()
    regions = pick(["North"], ["North", "South"], ["North", "South", "East"])
    wholes = [{name: _amounts(random, len(dates)) for name in names} for _ in regions]

    extras = pick("", "total", "subtotal", "total and subtotal", "index")
    members = random.permutation(names)[: random.integers(2, len(names) - 1)].tolist()
    tables = {r: _with_extras(w, extras, members) for r, w in zip(regions, wholes, strict=True)}
    strangers = random.permutation(list(STRANGERS))[: pick(0, 1, 1, 2, 3)].tolist()
    for name, place in zip(strangers, random.integers(0, len(names), 3), strict=False):
        for region, table in tables.items():
            columns = list(table.items())
            columns.insert(place, (name, STRANGERS[name](random, periods)))
            tables[region] = dict(columns)
    blocks = [list(range(len(dates)))]
    layout = pick(_down, _across, _long)
    if per_year == 12 and "年" not in dates[0] and pick("", "month 13") and not strangers:
        dates += [spell(year, 13) for year in periods.year.unique()]
        for table in tables.values():
            table |= {n: np.append(v, v.reshape(-1, 12).sum(axis=1)) for n, v in table.items()}
        blocks = [[row for y in range(years) for row in (*range(12 * y, 12 * y + 12), y - years)]]
    if layout is not _long and per_year > 1 and ":" not in "".join(dates) and pick("", "by year"):
        blocks = np.array_split(blocks[0], years)[:: pick(1, -1)]
    rows = layout(dates, blocks, tables, pick("headings", "labels", "labels once"))
    if pick("", "titled"):
        rows = [["Table 3. Sales"], [], *rows, [], ["Source: the office"]]
    csv.writer(text := io.StringIO(), delimiter=pick(",", ";", "\t")).writerows(rows)
    traits += [layout.__name__, dates[0], f"{len(regions)} region(s)", *strangers]
    return Download(
        text.getvalue().encode(encoding), traits, periods, wholes, list(tables.values()), strangers
    )


def _amounts(random, count):
    walk = np.exp(np.cumsum(random.normal(0.01, 0.04, count)))
    return (random.uniform(200, 900) * walk).round(1)


def _with_extras(whole, extras, members):
    table = dict(whole)
    if "subtotal" in extras:
        table["EU9"] = sum(whole[name] for name in members)
    if extras.startswith("total"):
        table = {"Total": sum(whole.values())} | table
    if extras == "index":
        total = sum(whole.values())
        table["Prices (1990=100)"] = 130 * total / total[0]
    return table


def _cells(values, rows):
    return [f"{values[row]:.1f}" for row in rows]


def _labelled(rows, style):
    """Rows whose first cell is a region, which may be left blank where it repeats."""
    if style != "labels once":
        return rows
    above = [None, *(row[0] for row in rows)]
    return [
        ["" if row[0] == at else row[0], *row[1:]] for row, at in zip(rows, above, strict=False)
    ]


def _down(dates, blocks, tables, style):
    names = list(next(iter(tables.values())))
    if style == "labels once" and len(tables) > 1:
        rows = [["Region", *(cell for r in tables for cell in [r] + [""] * (len(names) - 1))]]
        columns = [values for table in tables.values() for values in table.values()]
        for block in blocks:
            rows.append(["Period", *names * len(tables)])
            rows += [[dates[row], *(f"{values[row]:.1f}" for values in columns)] for row in block]
        return rows
    rows = [] if style == "headings" else [["Region", "Period", *names]]
    for region, table in tables.items():
        rows += [[region]] if style == "headings" else []
        for block in blocks:
            lines = [[dates[row], *(f"{v[row]:.1f}" for v in table.values())] for row in block]
            if style == "headings":
                rows += [["Period", *names], *lines, []]
            else:
                rows += [[region, *line] for line in lines]
    return rows


def _across(dates, blocks, tables, style):
    rows = []
    for block in blocks:
        header = ["Item", *(dates[row] for row in block)]
        lines = {r: [[n, *_cells(v, block)] for n, v in t.items()] for r, t in tables.items()}
        if style == "headings":
            rows += [header, *(row for r in tables for row in [[r], *lines[r]]), []]
        else:
            labelled = _labelled([[r, *line] for r in tables for line in lines[r]], style)
            rows += [["Region", *header], *labelled, []]
    return rows


def _long(dates, blocks, tables, style):
    rows = []
    for region, table in tables.items():
        lines = [[n, dates[row], f"{v[row]:.1f}"] for n, v in table.items() for row in blocks[0]]
        if style == "headings":
            rows += [[region], *lines]
        else:
            rows += _labelled([[region, *line] for line in _labelled(lines, style)], style)
    return [[*["Region"] * (style != "headings"), "Item", "Period", "Value"], *rows]
