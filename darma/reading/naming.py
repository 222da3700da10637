"""Find the series that a caller names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import translate

from darma.errors import InputError, listing, quote
from darma.reading.table import Series
from darma.reading.words import fold


class Directory:
    """Series by any of their labels, whatever the letter case or spacing."""

    def __init__(self, series: Sequence[Series]) -> None:
        self._series = series
        self._by_label: dict[str, dict[int, str]] = defaultdict(dict)
        for index, each in enumerate(series):
            for label in each.names:
                self._by_label[fold(label)].setdefault(index, label)

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._by_label

    def find(self, option: str, name: str) -> int:
        found = self._by_label.get(fold(name))
        if not found:
            raise self._unknown(option, name)
        exact = [index for index, label in found.items() if label == name]
        own = [index for index in found if self._series[index].name == name]
        for candidates in (list(found), own, exact):
            if len(candidates) == 1:
                return candidates[0]
        raise InputError(
            "ambiguous_columns",
            f"{len(found)} series are called {quote(name)}{self._difference(list(found))}",
        )

    def find_all(self, option: str, names: Sequence[str]) -> dict[str, int]:
        """Each series under the caller's name for it. A * in a name stands for any text."""
        chosen: dict[int, str] = {}
        for name in names:
            if "*" in name and name not in self:
                chosen = chosen | {
                    i: n for i, n in self._like(option, name).items() if i not in chosen
                }
                continue
            index = self.find(option, name)
            if index in chosen:
                raise InputError(
                    "invalid_option", f"`{option}` names {quote(name)} twice. Name it once."
                )
            chosen[index] = name
        return by_name(chosen)

    def _like(self, option: str, name: str) -> dict[int, str]:
        pattern = re.compile(translate(re.sub(r"([\[?])", r"[\1]", fold(name))))
        found = {i for label, each in self._by_label.items() if pattern.match(label) for i in each}
        if not found:
            raise self._unknown(option, name)
        return {index: self._series[index].name for index in sorted(found)}

    def _unknown(self, option: str, name: str) -> InputError:
        close = difflib.get_close_matches(fold(name)[:200], list(self._by_label)[:2000], n=1)
        hint = (
            f" Did you mean {quote(next(iter(self._by_label[close[0]].values())))}?"
            if close
            else ""
        )
        return InputError(
            "unknown_column",
            f"`{option}` names {quote(name)}, and no series is called that.{hint} "
            f"There are {listing(each.name for each in self._series)}.",
        )

    def _difference(self, indices: list[int]) -> str:
        labels = [dict(self._series[index].labels) for index in indices]
        for field in filter(None, labels[0]):
            texts = dict.fromkeys(each.get(field, "") for each in labels)
            if len(texts) > 1:
                return (
                    f", and differ in {quote(field)}: {listing(texts, 12)}. "
                    f"Keep one with `where`, as in {quote(f'{field}={next(iter(texts))}')}."
                )
        return f": {listing(self._series[i].name for i in indices)}. Give each a name of its own."


def by_name(names: dict[int, str]) -> dict[str, int]:
    indices = {name: index for index, name in names.items()}
    for index, name in names.items():
        if indices[name] != index:
            raise InputError(
                "ambiguous_columns",
                f"Several series are called {quote(name)}. Give each a name of its own, "
                "or choose among them with `where` or `parts`.",
            )
    return indices
