"""Improving a tree by swapping neighbouring branches.

Nodes are independent, so the best tree is the one whose log ratios move least, as a product. That
also finds two parts that only trade with each other, which linkage on their ratio sets far apart.
"""

from itertools import product

import numpy as np

from darma.arrays import Floats
from darma.distributions.tree import Tree

_MOST_SWEEPS = 50
_LEAST_CHANGES = 4
_LEAST_GAIN = 1.0  # In log likelihood.


def regrouped(tree: Tree, shares: Floats) -> Tree:
    """`shares` is (parts, rows), with zero where there is no value."""
    parts = len(shares)
    children = {parts + node: list(pair) for node, pair in enumerate(tree.children)}
    sums = dict(enumerate(shares))
    for node, (left, right) in children.items():
        sums[node] = sums[left] + sums[right]

    def swap(node: int, side: int, kept: int) -> bool:
        inner, outer = children[node][side], children[node][1 - side]
        if inner < parts:
            return False
        stays, leaves = children[inner][kept], children[inner][1 - kept]
        joined = sums[stays] + sums[outer]
        before = _cost(sums[stays], sums[leaves]) + _cost(sums[inner], sums[outer])
        if _cost(sums[stays], sums[outer]) + _cost(joined, sums[leaves]) > before - _LEAST_GAIN:
            return False
        children[inner], children[node][1 - side], sums[inner] = [stays, outer], leaves, joined
        return True

    for _ in range(_MOST_SWEEPS):
        if not sum(swap(*choice) for choice in product(children, (0, 1), (0, 1))):
            break

    ordered: list[tuple[int, ...]] = []

    def renumber(vertex: int) -> int:
        if vertex < parts:
            return vertex
        ordered.append(tuple(map(renumber, children[vertex])))
        return parts + len(ordered) - 1

    renumber(max(children))
    return Tree(tuple(ordered))


def _cost(left: Floats, right: Floats) -> float:
    """Minus the log likelihood of the log ratio as a random walk with Laplace steps."""
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(np.log(left / right)))
    steps = steps[np.isfinite(steps)]
    return len(steps) * float(np.log(steps.mean() + 1e-12)) if len(steps) >= _LEAST_CHANGES else 0.0
