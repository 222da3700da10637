"""Read what header rows and label columns say of each series: its names, unit and multiplier."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from darma.errors import InputError, quote
from darma.reading import words
from darma.reading.layout.body import Body
from darma.reading.table import TableSeries

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNIT_FILLER = re.compile(r"\b(in|of|us|u s|current|per)\b|\W")
_ABOUT_THE_DATA = re.compile(r"release|update|next|notes?\b|source|contact|identifier")
# B1003NCBD, LEND_RATE or V39079, but not Cash.
_CODE = re.compile(r"[^a-z\s]+|\S*\d\S*")


@dataclass(frozen=True)
class Field:
    """One header row or label column: its own name, and its text for each series."""

    name: str
    texts: Sequence[str]

    def is_called(self, *patterns: re.Pattern[str]) -> bool:
        name = words.plain(self.name)
        return any(pattern.fullmatch(name) for pattern in patterns)

    @property
    def is_unit(self) -> bool:
        if self.is_called(words.UNIT_FIELD):
            return True
        texts = set(filter(None, self.texts))
        return not self.is_called(words.DATE) and bool(texts) and all(map(_is_unit, texts))


def header_fields(body: Body) -> list[Field]:
    """The header rows over the body's columns. Titles have no text there, and drop out."""
    fields = []
    for row in body.header_rows.tolist():
        texts = [" ".join(text.split()) for text in body.grid.texts(row, body.columns)]
        if any(texts):
            name = next(filter(None, (body.grid.cell(row, c) for c in body.date_columns)), "")
            fields.append(Field(name or _name_above(body, row), texts))
    # A list above the table may describe each series, on a line that starts with its code.
    codes = set(fields[-1].texts if fields else ()) - {""}
    legend = {f.name: next(filter(None, f.texts)) for f in fields[:-1] if f.name in codes}
    if len(legend) > 1:
        described = Field("description", [legend.get(code, "") for code in fields[-1].texts])
        return [described, *(field for field in fields[:-1] if all(field.texts)), fields[-1]]
    return fields


def _name_above(body: Body, column: int) -> str:
    """With dates across, a column of labels may have its name above the dates, unlike a title."""
    first = min(body.date_columns)
    for row in range(first - 1, max(first - 3, -1), -1) if body.grid.turned else ():
        if (name := body.grid.cell(column, row)) and any(body.grid.texts(body.rows[:1], row)):
            return name
    return ""


def fill_groups(fields: list[Field], values: list[int], asked: Collection[str]) -> list[Field]:
    """A group's name stands once, over the first of its columns. Give it to the others too.

    It is known by the names below it, which repeat, or by `where` asking for it.
    """
    filled = list(fields)
    outer_starts: set[int] = set()
    for at, field in enumerate(fields[:-1]):
        written = [index for index in values if field.texts[index]]
        if not any(field.texts) or len(written) == len(values) or words.is_multiplier(field.name):
            continue
        inner = [[other.texts[index] for index in values] for other in fields[at + 1 :]]
        repeat = any(all(texts) and 1 < len(set(texts)) < len(texts) for texts in inner)
        is_remark = words.REMARK.search(words.plain(field.name))
        if words.fold(field.name) in asked or (repeat and not is_remark):
            texts, group = [], ""
            for index, text in enumerate(field.texts):
                group = text or ("" if index in outer_starts else group)
                texts.append(group)
            filled[at] = Field(field.name, texts)
            outer_starts |= {index for index, text in enumerate(field.texts) if text}
    return filled


def column_titles(
    fields: Sequence[Field], count: int, empty: Sequence[int], *, prefer_first: bool
) -> list[str]:
    """A name for every column, judged by those with data: a title may be wider than the table."""
    filled = sorted(set(range(count)) - set(empty))
    narrow = [Field(field.name, [field.texts[index] for index in filled]) for field in fields]
    names = column_names(narrow, len(filled), prefer_first=prefer_first)
    for field, part in zip(fields[::-1], narrow[::-1], strict=True):
        if part.texts == names:
            return list(field.texts)
    by_index = dict(zip(filled, names, strict=True))
    return [by_index.get(index, "") for index in range(count)]


def column_names(fields: Sequence[Field], count: int, *, prefer_first: bool) -> list[str]:
    """One name for each series: from the field that tells them apart, or else from several."""
    naming = [f for f in fields if not words.is_multiplier(f.name) and any(f.texts)]
    worded = [f for f in naming if not f.is_unit]
    naming = worded if any(all(f.texts) for f in worded) else naming
    naming = [f for f in naming if not _ABOUT_THE_DATA.search(words.plain(f.name))] or naming
    ordered = naming if prefer_first else naming[::-1]
    ordered = sorted(
        ordered,
        key=lambda f: (
            not any(text[:1].isalpha() for text in f.texts) and not f.is_called(words.DATE),
            not f.is_called(words.DATE),
            not f.name,
        ),
    )
    for field in ordered:
        if all(field.texts) and len(set(map(words.fold, field.texts))) == count:
            return list(field.texts)
    if not ordered:
        return [""] * count
    best = max(ordered, key=lambda field: len(set(filter(None, field.texts))))
    names = list(best.texts)
    for field in (f for f in [*naming[::-1], *fields] if f is not best):
        if all(names) and len(set(names)) == count:
            break
        above = fields.index(field) < fields.index(best)
        groups = list(field.texts)
        for at in range(1, count) if above and all(names) else ():
            groups[at] = groups[at] or groups[at - 1]
        pairs = zip(groups, names, strict=True) if above else zip(names, groups, strict=True)
        longer = [" ".join(filter(None, pair)) for pair in pairs]
        if len(set(filter(None, longer))) > len(set(filter(None, names))):
            names = longer
    return names


def describe(
    fields: Sequence[Field], names: Sequence[str], cells: Sequence[str]
) -> list[TableSeries]:
    """A series for each name. `cells` has one value of each, which may show its unit."""
    # In a composition of currencies, USD and EUR are the names and not the units.
    units = [
        f for f in fields if f.is_unit and not words.is_multiplier(f.name) and f.texts != names
    ]
    # Deposits in yen, valued in dollars: where the unit names a currency, that is the one meant.
    own = [field for field in units if not field.is_called(words.CURRENCY_FIELD)]
    if any(all(words.CURRENCY.search(words.plain(t)) for t in set(field.texts)) for field in own):
        units = own
    multiplied = any(words.is_multiplier(field.name) for field in fields)
    # What describes series is in words, and differs from one to the next.
    prose = [f for f in fields if 2 * len(set(f.texts)) > len(names) and f not in units]
    prose = [f for f in prose if 2 * sum(map(bool, map(_CODE.fullmatch, f.texts))) < len(names)]
    described = []
    for index, name in enumerate(names):
        labels = tuple((field.name, field.texts[index]) for field in fields if field.texts[index])
        stated = " ".join(field.texts[index] for field in units)
        worded = (f.texts[index] for f in prose if _CODE.fullmatch(name))
        description = next((text for text in worded if text != name), "")
        unit, scale = _unit(stated, f"{name} {description}", cells[index])
        scale = None if multiplied else scale
        described.append(TableSeries(name, labels, unit, scale, description=description))
    return described


def multiplier(field: Field, text: str) -> float:
    """The factor that one cell of a multiplier row or column gives."""
    word = words.plain(text)
    if word in words.MISSING or word in ("units", "unit", "one", "ones"):
        return 1.0
    if field.is_called(words.POWER_FIELD):
        if re.fullmatch(r"-?\d\d?(\.0)?", word):
            return float(10.0 ** float(word))
    elif re.fullmatch(r"10*(\.0)?|0\.0*1|1(\.0+)?e[-+]?\d\d?", word):
        return float(word)
    elif re.fullmatch(r"1([ ,.']000)+", word):
        return float(re.sub(r"\D", "", word))
    elif re.fullmatch(r"\d+(\.\d\d?)?", word) and float(word) > 0:
        return float(word)
    elif scale := _scale(word):
        return scale
    raise InputError(
        "bad_multiplier",
        f"{quote(text)} under {quote(field.name)} is no multiplier. Write it like 1000.",
    )


def with_file_name(series: TableSeries, stem: str) -> TableSeries:
    """A file's only series also goes by the file's name, which replaces a mere `value`."""
    anonymous = series.unnamed or words.VALUE.fullmatch(words.plain(series.name))
    labels = (*series.labels, ("file", stem))
    return replace(series, name=stem if anonymous else series.name, labels=labels, unnamed=False)


def _is_unit(text: str) -> bool:
    rest = words.plain(text)
    if _BRACKETED.fullmatch(rest) or rest in words.MISSING - {"x", "na", "nc", "nd"}:
        return True
    for pattern in (words.PERCENT, *words.SCALES.values(), words.UNIT):
        rest = pattern.sub("", rest)
    return not _UNIT_FILLER.sub("", rest)


def _scale(text: str) -> float | None:
    return next((scale for scale, pattern in words.SCALES.items() if pattern.search(text)), None)


def _unit(stated: str, name: str, cell: str) -> tuple[str, float | None]:
    """The unit with its scale taken out, from a units row, else the name, else a cell's sign."""
    stated, name = words.plain(stated), words.plain(name)
    if words.PERCENT.search(f"{stated} | {name}") or "%" in cell:
        return "%", None
    if not stated:
        inside = [*_BRACKETED.findall(name), name.rpartition(", ")[2] if ", " in name else ""]
        stated = " ".join(text for text in inside if text and _is_unit(text))
    if not (stated := stated or "".join(re.findall("[$€£¥]", cell))):
        return "", None
    scale = _scale(stated)
    signs = "".join(re.findall("[$€£¥]", stated))
    for pattern in words.SCALES.values():
        stated = pattern.sub("", stated)
    unit = " ".join(_UNIT_FILLER.sub(" ", stated).split())
    return f"{signs} {unit}".strip(), scale
