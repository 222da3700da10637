"""The families of models, and the questions that are put to whichever one a spec names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from darma.errors import InputError
from darma.history import History
from darma.models import auto, paper, random_walk, reverting, structural
from darma.models.base import Family, Model
from darma.models.description import Description
from darma.schemas.presets import OPTIONS
from darma.schemas.spec import ModelSpec
from darma.schemas.validation import validated

_FAMILIES: dict[str, Family] = {}


def register(family: Family) -> None:
    """Make a family's presets known to every verb, and its stored fits loadable."""
    taken = {
        preset
        for other in _FAMILIES.values()
        for preset in other.presets
        if other.revision == family.revision
    }
    if family.name in _FAMILIES or taken.intersection(family.presets):
        raise ValueError(f"The name or a preset of the family {family.name!r} is taken.")
    _FAMILIES[family.name] = family
    for preset in family.presets:
        OPTIONS.setdefault(preset, family.options)


for _built_in in (
    paper.FAMILY,
    reverting.FAMILY,
    *structural.FAMILIES,
    random_walk.FAMILY,
    *auto.FAMILIES,
):
    register(_built_in)


def family_of(spec: ModelSpec) -> Family:
    known = _editions(spec)
    if spec.revision and spec.revision not in known:
        raise InputError(
            "unknown_revision",
            f"The preset {spec.preset!r} has no revision {spec.revision}. Choose "
            f"{' or '.join(map(str, sorted(known)))}, or leave `model.revision` out.",
        )
    return known[spec.revision or max(known)]


def pinned(spec: ModelSpec) -> ModelSpec:
    """With its revision named, so that it means the same in later releases."""
    return spec.model_copy(update={"revision": family_of(spec).revision})


def keeping_revision(spec: ModelSpec, earlier: ModelSpec) -> ModelSpec:
    """Pinned. One that names no revision keeps the earlier spec's, if both offer the same."""
    if spec.revision is None and _editions(spec).keys() == _editions(earlier).keys():
        spec = validated(ModelSpec, dict(spec) | {"revision": earlier.revision}, "model")
    return pinned(spec)


def _editions(spec: ModelSpec) -> dict[int, Family]:
    return {each.revision: each for each in _FAMILIES.values() if spec.preset in each.presets}


def resolve(history: History, spec: ModelSpec) -> ModelSpec:
    """The spec with the preset's choices filled in."""
    defaults = family_of(spec).defaults(history, spec)
    left = (None, "auto")
    return pinned(spec).model_copy(
        update={name: value for name, value in defaults.items() if getattr(spec, name) in left}
    )


def as_modelled(history: History, spec: ModelSpec) -> History:
    """With the covariates that came by period on the dates at which this model lets them act."""
    return history.within_periods if family_of(spec).drivers_within_period else history


def learn(history: History, spec: ModelSpec) -> Model:
    """The model for a resolved spec, with the constants that it takes from the training rows."""
    return family_of(spec).learn(history, spec)


def load_model(record: Mapping[str, Any]) -> Model:
    if record["family"] not in _FAMILIES:
        raise InputError(
            "unknown_family",
            f"This fit is of the family {record['family']!r}. Register that family, or upgrade "
            "darma, before you load it.",
        )
    return _FAMILIES[record["family"]].load(record)


def description_of(spec: ModelSpec) -> Description:
    return family_of(spec).describe(spec)


def least_rows(spec: ModelSpec) -> int:
    return family_of(spec).least_rows(spec)


def check(history: History, spec: ModelSpec) -> None:
    """Refuse what cannot be fitted, before any work is queued."""
    usable = int(np.sum((history.amounts > 0).any(axis=1)))
    if usable < least_rows(spec):
        raise InputError(
            "too_few_rows",
            f"The history has {usable} rows with values, and the preset {spec.preset!r} needs at "
            f"least {least_rows(spec)}. Send a longer history.",
        )
    if spec.reference is not None and spec.reference not in history.parts:
        raise InputError(
            "unknown_reference",
            f"The reference {spec.reference!r} is no part. Choose from {list(history.parts)}.",
        )
    for field in ("mean_covariates", "precision_covariates"):
        if unknown := set(getattr(spec, field) or ()) - set(history.covariates):
            raise InputError(
                "unknown_covariate",
                f"`model.{field}` names {min(unknown)!r}, but the history's covariates are "
                f"{list(history.covariates)}. Add it to the history, or leave it out.",
            )
    family_of(spec).check(history, resolve(history, spec))
