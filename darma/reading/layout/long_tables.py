"""Find the series in a long table, where each row holds one value and labels say whose."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from darma.reading import words
from darma.reading.dates.days import index_days
from darma.reading.grid import Indices, Mask
from darma.reading.layout.body import Body
from darma.reading.layout.headers import Field

_MAX_KEYS = 8


@dataclass(frozen=True, eq=False)
class LabelColumn:
    name: str
    texts: list[str]
    """The distinct labels, in the order in which they first appear."""
    codes: Indices
    """For each row of the body, an index into `texts`."""

    def only(self, rows: Mask) -> "LabelColumn":
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return LabelColumn(self.name, [self.texts[code] for code in kept], codes)


def label_column(body: Body, index: int, name: str) -> LabelColumn:
    encoded = pc.dictionary_encode(
        body.grid.take(body.grid.positions[body.rows, body.columns[index]])
    )
    texts = [" ".join(text.split()) for text in encoded.dictionary.to_pylist()]
    # Hand-typed labels differ in case, spacing and a last full stop from row to row.
    keys = (re.sub(r"(?<=[^\W\d])\.$", "", words.fold(text)) for text in texts)
    first: dict[str, int] = {}
    same = np.array([first.setdefault(key, at) for at, key in enumerate(keys)])
    codes = same[encoded.indices.to_numpy()]
    return LabelColumn(name, texts, codes).only(np.ones(len(codes), dtype=bool))


def tells_rows_apart(body: Body, index: int) -> bool:
    """Whether a column's numbers recur from date to date, once each, as banks' numbers would."""
    label, days = label_column(body, index, ""), index_days(body.days)[1]
    return _distinct([days], label) + 1 == len(days) >= 3 * len(label.texts)


def fill_labels(day_codes: Indices, labels: dict[int, LabelColumn]) -> dict[int, LabelColumn]:
    """A pivot table writes each label once, beside the first of its rows. Fill in the others."""
    labels = dict(labels)
    rows = np.arange(len(day_codes))
    outer_changes = rows == 0
    for index, label in labels.items():
        if "" in label.texts and not words.REMARK.search(label.name.lower()):
            written = label.codes != label.texts.index("")
            source = np.maximum.accumulate(np.where(written, rows, 0))
            filled = replace(label, codes=label.codes[source])
            once = written[0] and written.sum() == len(label.texts) - 1
            # A label within another is written again wherever that one changes.
            nested = (
                written[outer_changes].all() and not (np.diff(label.codes) == 0)[written[1:]].any()
            )
            others = [
                day_codes,
                *(o.codes for o in labels.values() if o is not label and _recurs(o)),
            ]
            # A blank is a label of its own, such as a total's, if filling it makes two rows alike.
            if once or (nested and _distinct(others, filled) >= _distinct(others, label)):
                labels[index] = filled.only(rows >= 0)
        if _recurs(labels[index]):
            outer_changes[1:] |= np.diff(labels[index].codes) != 0
    return labels


def _recurs(label: LabelColumn) -> bool:
    """Labels recur from date to date, as row ids and other measurements do not."""
    return len(label.texts) <= 0.75 * len(label.codes)


def _distinct(columns: list[Indices], label: LabelColumn) -> int:
    return int(group_codes([*columns, label.codes]).max())


def find_keys(
    day_codes: Indices, labels: list[LabelColumn], given: LabelColumn | None
) -> list[LabelColumn]:
    """The fewest label columns that, with the date, tell the rows apart."""
    keys = [given] if given else []
    cells = group_codes([day_codes, *(key.codes for key in keys)])
    candidates = [
        label
        for label in labels
        if not words.REMARK.search(words.plain(label.name))
        and (day_codes.max() == 0 or _recurs(label))
    ]
    while candidates and len(keys) < _MAX_KEYS and cells.max() + 1 < len(cells):
        splits = [group_codes([cells, label.codes]) for label in candidates]
        best = max(range(len(splits)), key=lambda i: (splits[i].max(), -len(candidates[i].texts)))
        if splits[best].max() == cells.max():
            break
        keys.append(candidates.pop(best))
        cells = splits[best]
    return keys


def group_codes(columns: list[Indices]) -> Indices:
    """Number the distinct combinations of codes, in the order in which they first appear."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        combined = codes * (int(column.max()) + 1) + column
        codes = pc.dictionary_encode(combined).indices.to_numpy().astype(np.int64)
    return codes


def series_fields(labels: list[LabelColumn], groups: Indices) -> list[Field]:
    """The label columns that keep one text throughout each series."""
    if not labels:
        return []
    _, first = np.unique(groups, return_index=True)
    return [
        Field(label.name, [label.texts[code] for code in label.codes[first]])
        for label in labels
        if np.array_equal(label.codes[first][groups], label.codes)
    ]
