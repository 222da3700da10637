"""How the parts are split into groups: flat, learned from the data, or as the caller says."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from darma.arrays import Floats
from darma.errors import InputError
from darma.schemas.spec import Hierarchy


@dataclass(frozen=True)
class Tree:
    """Either one node over all parts, or a binary tree.

    Vertices are the parts and then the nodes. A node comes after its children; the root is last.
    """

    children: tuple[tuple[int, ...], ...]

    @classmethod
    def flat(cls, parts: int) -> "Tree":
        return cls((tuple(range(parts)),))

    @cached_property
    def membership(self) -> Floats:
        """One where a part lies under a branch, as (nodes, branches, parts)."""
        under = list(np.eye(len(self.children) * (len(self.children[0]) - 1) + 1))
        for branches in self.children:
            under.append(np.sum([under[vertex] for vertex in branches], axis=0))
        return np.array([[under[vertex] for vertex in branches] for branches in self.children])

    def named(self, parts: Sequence[str]) -> list[list[list[str]]]:
        """The parts under each branch of each node."""
        return [[list(compress(parts, under)) for under in node] for node in self.membership]

    def gather(self, by_part: Floats) -> Floats:
        """Sums under each branch: (parts, n) to (nodes, branches, n)."""
        if len(self.children) == 1:
            return by_part[list(self.children[0])][None]
        return (self._by_branch @ by_part).reshape(*self.membership.shape[:2], -1)

    def along_paths(self, by_branch: Floats) -> Floats:
        """Sums along each part's path from the root: (nodes, branches, n) to (parts, n)."""
        if len(self.children) == 1:
            return np.asarray(by_branch[0][np.argsort(self.children[0])])
        return self._by_branch.T @ by_branch.reshape(len(self._by_branch), -1)

    @cached_property
    def _by_branch(self) -> Floats:
        return self.membership.reshape(-1, self.membership.shape[2])


def learn_tree(change: Floats, parts: Sequence[str], hierarchy: Hierarchy | None) -> Tree:
    """Average linkage on the standard deviation of Δ log(y_i / y_j), within each given group.

    `change` holds Δ log y as (parts, rows), with NaN where there is none.
    """
    distance = _distances(change)
    children: list[tuple[int, ...]] = []
    members = [[part] for part in range(len(parts))]

    def join(vertices: list[int]) -> int:
        sizes = np.array([len(members[v]) for v in vertices], dtype=float)
        apart = np.array(
            [[distance[np.ix_(members[u], members[v])].mean() for v in vertices] for u in vertices]
        )
        for _ in vertices[1:]:
            np.fill_diagonal(apart, np.inf)
            i, j = sorted(np.unravel_index(apart.argmin(), apart.shape))
            children.append((vertices[i], vertices[j]))
            members.append(members[vertices[i]] + members[vertices[j]])
            vertices[i] = len(members) - 1
            apart[i] = apart[:, i] = np.average(apart[[i, j]], axis=0, weights=sizes[[i, j]])
            apart[j] = apart[:, j] = np.inf
            sizes[i] += sizes[j]
        return vertices[0]

    def tops(items: Sequence[str | Hierarchy]) -> Iterator[int]:
        for item in items:
            if isinstance(item, str):
                yield parts.index(item)
            else:
                yield from [join(list(tops(group))) for group in item.values()]

    grouped = {name for name, is_group in _names(hierarchy or {}) if not is_group}
    join(list(tops([hierarchy or {}, *(part for part in parts if part not in grouped)])))
    return Tree(tuple(children))


def check_hierarchy(hierarchy: Hierarchy, parts: Sequence[str]) -> None:
    seen: set[str] = set()
    for name, is_group in _names(hierarchy):
        if name in seen or (is_group and name in parts):
            raise InputError(
                "bad_hierarchy",
                f"`model.hierarchy` uses the name {name!r} twice, or for a group and a part. "
                "Put each part in one group, and give each group a name of its own.",
            )
        if not is_group and name not in parts:
            raise InputError(
                "bad_hierarchy",
                f"`model.hierarchy` lists {name!r}, which is no part. Choose from {list(parts)}; "
                'write a group within a group as {"name": [...]}.',
            )
        seen.add(name)


def _names(hierarchy: Hierarchy) -> Iterator[tuple[str, bool]]:
    """Every name at any depth, and whether it is a group's."""
    for group, items in hierarchy.items():
        if not any(item != {} for item in items):
            raise InputError(
                "bad_hierarchy", f"The group {group!r} in `model.hierarchy` is empty. Remove it."
            )
        yield group, True
        for item in items:
            yield from [(item, False)] if isinstance(item, str) else _names(item)


def _distances(change: Floats) -> Floats:
    """Over the rows that two parts share. Parts that share hardly any are far apart."""
    present = np.isfinite(change).astype(float)
    values = np.nan_to_num(change)
    count = present @ present.T
    sums, squares = values @ present.T, values**2 @ present.T
    mean = (sums - sums.T) / np.maximum(count, 1)
    mean_square = (squares + squares.T - 2 * values @ values.T) / np.maximum(count, 1)
    spread = np.sqrt(np.maximum(mean_square - mean**2, 0))
    return np.asarray(np.where(count >= 4, spread, 2 * spread.max() + 1))
