"""Arrays with one entry per draw along their last axis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from darma.arrays import Floats, Ints

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Shapes = Mapping[str, tuple[int, ...]]
_Holder = TypeVar("_Holder", bound="DataclassInstance")


def parameter_names(shapes: Shapes) -> tuple[str, ...]:
    """Such as `A[1,2,3]`: counted from 1, the last index fastest."""
    return tuple(
        f"{name}[{','.join(str(i + 1) for i in index)}]" if shape else name
        for name, shape in shapes.items()
        for index in np.ndindex(shape)
    )


def labelled_by_part(
    shapes: Shapes, parts: Sequence[str], by_part: Sequence[str]
) -> tuple[str, ...]:
    """The names, with the part of those whose first index is one: `drift[3] of 'loans'`."""
    owners = (
        f" of {parts[index[0]]!r}" if name in by_part else ""
        for name, shape in shapes.items()
        for index in np.ndindex(shape)
    )
    return tuple(map(str.__add__, parameter_names(shapes), owners))


def unpack(theta: Floats, shapes: Shapes) -> dict[str, Floats]:
    """Split (parameters, draws) into named arrays."""
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    return {
        name: block.reshape(*shape, theta.shape[1])
        for (name, shape), block in zip(shapes.items(), np.split(theta, ends[:-1]), strict=True)
    }


def times(matrix: Floats, vector: Floats) -> Floats:
    """Each draw's matrix times its vector."""
    return np.asarray(np.einsum("iks,ks->is", matrix, vector))


def take_draws(holder: _Holder, draws: Ints) -> _Holder:
    """Pick draws in every array of a dataclass. An axis of length one is shared by all draws."""

    def take(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(take, value))
        if isinstance(value, np.ndarray):
            return value.take(draws if value.shape[-1] > 1 else np.zeros_like(draws), axis=-1)
        return value

    return replace(holder, **{f.name: take(getattr(holder, f.name)) for f in fields(holder)})
