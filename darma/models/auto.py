"""The preset `auto` has no model of its own. It names those that a backtest chooses among."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NoReturn

from darma.errors import InputError
from darma.history import History
from darma.models import reverting, structural
from darma.models.base import Family
from darma.models.description import Description
from darma.schemas.spec import ModelSpec

_MOST_STEPS = 6


def _no_model(*_: object) -> NoReturn:
    raise InputError("preset_not_fittable", "Fit the preset 'auto' with `darma.fit`.")


def _choosing(main: Family, presets: Sequence[str], steps: Callable[[History], int]) -> Family:
    """The revision of `auto` that chooses between the random walk and presets of `main`."""

    def candidates(spec: ModelSpec) -> dict[str, ModelSpec]:
        walk = ModelSpec(preset="random-walk", reference=spec.reference)
        return {walk.preset: walk} | {
            preset: spec.model_copy(update={"preset": preset, "revision": main.revision})
            for preset in presets
        }

    def describe(spec: ModelSpec) -> Description:
        *others, last = (f"`{preset}`" for preset in candidates(spec))
        names = f"{', '.join(others)} and {last}"
        text = f"At each fit, the best of {names} on a holdout of the training rows."
        return main.describe(spec)._replace(text=text)

    return replace(
        main,
        name=f"auto-{main.revision}",
        presets=("auto",),
        learn=_no_model,
        load=_no_model,
        describe=describe,
        pooler=lambda spec: None,
        candidates=candidates,
        judged_steps=steps,
    )


FAMILIES = (
    _choosing(reverting.FAMILY, ("standard", "tree"), lambda history: 1),
    *(
        _choosing(family, ("standard",), lambda history: min(_MOST_STEPS, 1 + len(history) // 16))
        for family in structural.FAMILIES
    ),
)
