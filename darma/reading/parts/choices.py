"""Ways to narrow a table's series down to one composition, for a refusal to propose."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest

from darma.reading import words
from darma.reading.options import Proposal
from darma.reading.table import TableSeries, section_choices

_MOST_LABELS = 6


def among(names: Iterable[str]) -> Proposal:
    """Series that may hold one composition. composition.py finds it, and proposes its `parts`."""
    return {"among": list(names)}


def label_choices(
    series: Sequence[TableSeries], least: int = 2, measures: Collection[str] = ()
) -> list[Proposal]:
    """A `where` for each section, and each label that at least `least` of the series share."""
    texts: dict[str, list[str]] = defaultdict(list)
    for each in series:
        for field, text in dict(each.labels).items():
            texts[field].append(text)
    by_field: dict[tuple[int, ...], list[Proposal]] = {}
    for field, column in texts.items():
        counts = Counter(column)
        named = field not in ("", "file") and "=" not in field and column[0] not in measures
        if named and len(counts) > 1 and not words.DATE.fullmatch(words.plain(field)):
            places = {text: place for place, text in enumerate(counts)}
            shared = [text for text, count in counts.items() if count >= least][:_MOST_LABELS]
            # A column of codes and a column of their names divide the series alike.
            division = tuple(places[text] for text in column)
            by_field.setdefault(division, [{"where": [f"{field}={text}"]} for text in shared])
    # The field with the fewest labels is the likeliest to be the one that divides the table.
    fields = [by_field[division] for division in sorted(by_field, key=max)]
    in_turn = [each for row in zip_longest(*fields) for each in row if each]
    return section_choices(series) + in_turn
