"""A model in words, for a report. Text between backticks is code."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from darma.distributions.tree import Tree


class Prior(NamedTuple):
    parameter: str
    meaning: str
    definition: str

    def filled(self, constants: Mapping[str, float]) -> "Prior":
        """With each constant's value in place of its name."""

        def value(term: re.Match[str]) -> str:
            minus, name = term.groups()
            if name not in constants:
                return term[0]
            return f"{0 - constants[name] if minus else constants[name]:.3g}"

        # A minus that touches a name goes into its value, or a negative one would show two.
        return self._replace(definition=re.sub(r"(-?)(\w+)", value, self.definition))


class Description(NamedTuple):
    text: str
    priors: Sequence[Prior] = ()
    """Empty for a point estimate."""
    note: str = ""
    """How to read the priors."""


class LearnedTable(NamedTuple):
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    wordy: bool = False
    """Its cells are words, and not figures."""


class Learned(NamedTuple):
    """What a model took from the training rows before it was sampled."""

    text: str
    tables: Sequence[LearnedTable]


def scales_table(parts: Sequence[str], columns: Mapping[str, Sequence[str]]) -> LearnedTable:
    indices = [str(index) for index in range(1, len(parts) + 1)]
    rows = list(zip(parts, indices, *columns.values(), strict=True))
    return LearnedTable("Scales by part", ["Part", "Index", *columns], rows)


def nodes_table(parts: Sequence[str], tree: Tree, gamma_mean: Sequence[float]) -> LearnedTable:
    under = [[part for branch in node for part in branch] for node in tree.named(parts)]
    rows = [
        (str(number), f"{mean:.2f}", "all" if len(members) == len(parts) else ", ".join(members))
        for number, (mean, members) in enumerate(zip(gamma_mean, under, strict=True), start=1)
    ]
    return LearnedTable("Nodes", ["Node", "gamma_mean", "Parts under it"], rows, wordy=True)
