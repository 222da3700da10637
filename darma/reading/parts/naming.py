"""Find the series that a caller names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import translate

from darma.errors import InputError, listing, quote
from darma.reading.options import Refusal
from darma.reading.parts.choices import label_choices
from darma.reading.table import SECTION, TableSeries
from darma.reading.words import fold


class Directory:
    """Series by any of their labels, whatever the letter case or spacing."""

    def __init__(self, series: Sequence[TableSeries]) -> None:
        self._series = series
        self._by_label: dict[str, dict[int, str]] = defaultdict(dict)
        for index, each in enumerate(series):
            for label in each.names:
                self._by_label[fold(label)].setdefault(index, label)
        self._by_section = {
            fold(f"{each.section[-1]} {each.name}"): index
            for index, each in enumerate(series)
            if each.section
        }

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._by_label

    def has(self, name: str) -> bool:
        """Whether a name, which may have a * in it, means any series."""
        return name in self or fold(name) in self._by_section or bool(self._like(name))

    def find(self, option: str, name: str, among: Sequence[str] | None = None) -> int:
        """`among` is the whole list, if the option takes one."""
        found = self._by_label.get(fold(name)) or self._like(name)
        if not found and fold(name) in self._by_section:
            return self._by_section[fold(name)]
        if not found:
            raise self._unknown(option, name, among)
        exact = [index for index, label in found.items() if label == name]
        own = [index for index in found if self._series[index].name == name]
        for candidates in (list(found), own, exact):
            if len(candidates) == 1:
                return candidates[0]
        raise _namesakes(name, [self._series[index] for index in found])

    def find_all(self, option: str, names: Sequence[str]) -> dict[str, int]:
        """Each series under the caller's name for it. A * in a name stands for any text."""
        chosen: dict[int, str] = {}
        for name in names:
            if "*" in name and name not in self:
                if not (found := self._like(name)):
                    raise self._unknown(option, name, names)
                chosen |= {index: own for index, own in found.items() if index not in chosen}
                continue
            index = self.find(option, name, names)
            if index in chosen:
                raise InputError(
                    "invalid_option", f"`{option}` names {quote(name)} twice. Name it once."
                )
            chosen[index] = name
        return by_name(chosen, self._series)

    def _like(self, name: str) -> dict[int, str]:
        if "*" not in name:
            return {}
        pattern = re.compile(translate(re.sub(r"([\[?])", r"[\1]", fold(name))))
        found = {i for label, each in self._by_label.items() if pattern.match(label) for i in each}
        return {index: self._series[index].name for index in sorted(found)}

    def _unknown(self, option: str, name: str, among: Sequence[str] | None) -> Refusal:
        close = difflib.get_close_matches(fold(name)[:200], list(self._by_label)[:2000], n=1)
        meant = [next(iter(self._by_label[label].values())) for label in close]
        hint = f" Did you mean {quote(meant[0])}?" if meant else ""
        return Refusal(
            "unknown_column",
            f"`{option}` names {quote(name)}, and no series is called that.{hint} "
            f"There are {listing(each.name for each in self._series)}.",
            (
                {option: [each if own == name else own for own in among] if among else each}
                for each in meant
            ),
        )


def by_name(names: dict[int, str], series: Sequence[TableSeries]) -> dict[str, int]:
    indices = {name: index for index, name in names.items()}
    for index, name in names.items():
        if indices[name] != index:
            raise _namesakes(name, [series[other] for other in names if names[other] == name])
    return indices


def _namesakes(name: str, series: Sequence[TableSeries]) -> Refusal:
    labels = [{SECTION: " / ".join(each.section)} | dict(each.labels) for each in series]
    difference = f": {listing(each.name for each in series)}"
    for field in filter(None, labels[0]):
        texts = dict.fromkeys(each.get(field, "") for each in labels)
        if len(texts) > 1:
            difference = f", and differ in {quote(field)}: {listing(texts, 12)}"
            break
    return Refusal(
        "ambiguous_columns",
        f"{len(series)} series are called {quote(name)}{difference}. Give each a name of its own.",
        label_choices(series, least=1),
    )
