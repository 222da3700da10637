"""Try the options that a refusal proposes, and pass on only those that give a sound reading."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from darma.errors import InputError, listing, quote
from darma.reading.log import Log
from darma.reading.options import Proposal, Reading, ReadOptions, Refusal, Suggestion
from darma.reading.words import fold

_MOST_SUGGESTIONS = 6
_MOST_OPTIONS_IN_TURN = 4
# Each trial reads the table again, so a large one gets few.
_BYTES_FOR_TRIALS = 40 * 2**20
_FEWEST_TRIALS, _MOST_TRIALS = 3, 24
# Hundreds of blocks or of files are slow to read though small. This bounds what they can cost.
_MOST_CPU_SECONDS = 10
_KEYWORDS = ("date_order", "decimal", "encoding", "frequency", "start")

Result = TypeVar("Result")
Attempt = Callable[[ReadOptions, Log], Result]


def read_with_advice(read: Attempt[Result], options: ReadOptions, size: int) -> Result:
    """Read, or refuse with suggestions that are known to work. `size` is the table's, in bytes."""
    try:
        return read(options, Log())
    except Refusal as refusal:
        budget = min(max(_BYTES_FOR_TRIALS // max(size, 1), _FEWEST_TRIALS), _MOST_TRIALS)
        trials = _Trials(read, options, budget, time.thread_time() + _MOST_CPU_SECONDS, [], set())
        working = list(islice(trials.working(refusal, {}, 1), _MOST_SUGGESTIONS))
        refusal.suggestions = tuple(
            Suggestion(label=described(_label(each), refusal.descriptions), options=each)
            for each in working
        )
        refusal.detail += f" It can be read if you set {_in_words(working)}." if working else ""
        refusal.detail = described(refusal.detail, refusal.descriptions) + _drawn(refusal.grid)
        refusal.args = refusal.code, refusal.detail
        raise


def described(text: str, descriptions: Mapping[str, str]) -> str:
    """The text with each code's description beside it, where it is first named."""
    # What all of them end in, such as `, not seasonally adjusted`, tells none apart.
    clauses = {code: each.split(", ") for code, each in descriptions.items()}
    shared = set.intersection(*map(set, clauses.values())) if len(clauses) > 1 else set()
    for code, own in clauses.items():
        said = ", ".join(clause for clause in own if clause not in shared)[:120]
        text = text.replace(quote(code), f"{quote(code)} ({said})", bool(said))
    return text


def _drawn(grid: Sequence[Sequence[str]]) -> str:
    if not grid:
        return ""
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in grid)
    fix = " To point at a table, set `cells` to its block, such as B5:H120. The file starts:"
    return "\n".join([fix, *lines])


@dataclass
class _Trials:
    read: Attempt[object]
    given: ReadOptions
    budget: int
    deadline: float
    tried: list[Proposal]
    results: set[object]

    def working(self, refusal: Refusal, earlier: Proposal, depth: int) -> Iterator[Proposal]:
        """A proposal that only leads to the next refusal is followed up with that one's."""
        for proposal in refusal.proposals:
            changes = self._combined(earlier, proposal)
            if changes in self.tried:
                continue
            if len(self.tried) >= self.budget or time.thread_time() > self.deadline:
                return
            self.tried.append(changes)
            log = Log(strict=not self.given.parts and not changes.keys() <= set(_KEYWORDS))
            try:
                found = self.read(ReadOptions(**self.given.model_dump() | changes), log)
            except Refusal as further:
                if depth < _MOST_OPTIONS_IN_TURN:
                    yield from islice(self.working(further, changes, depth + 1), 2)
            except InputError:
                continue
            else:
                result = found.history.digest if isinstance(found, Reading) else len(self.tried)
                if result not in self.results:
                    self.results.add(result)
                    yield changes

    def _combined(self, earlier: Proposal, proposal: Proposal) -> Proposal:
        """`where` keeps its conditions on other columns."""
        changes = earlier | proposal
        if "where" in proposal:
            columns = set(map(_column_of, proposal["where"]))
            before = earlier.get("where") or self.given.where or []
            kept = [each for each in before if _column_of(each) not in columns]
            changes["where"] = sorted([*kept, *proposal["where"]])
        return changes


def _column_of(condition: str) -> str:
    return fold(condition.partition("=")[0])


def _label(changes: Proposal) -> str:
    return "; ".join(
        f"{option.replace('_', ' ').capitalize()}: "
        + (value if isinstance(value, str) else listing(value, 6))
        for option, value in changes.items()
    )


def _in_words(working: list[Proposal]) -> str:
    first = next(iter(working[0]))
    if all(list(changes) == [first] for changes in working):
        values = [_spelled(first, changes[first]) for changes in working]
        several = any(len(c[first]) > 1 and isinstance(c[first], list) for c in working)
        return f"`{first}` to {('; or to ' if several else ' or ').join(values)}"
    return "; or ".join(
        " and ".join(f"`{option}` to {_spelled(option, value)}" for option, value in each.items())
        for each in working
    )


def _spelled(option: str, value: str | list[str]) -> str:
    if isinstance(value, list):
        return listing(value)
    return value if option in _KEYWORDS else quote(value)
