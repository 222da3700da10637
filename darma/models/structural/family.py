"""What revision 2 of `standard` and `tree` decides and says of itself."""

from darma.history import History
from darma.models.base import LEAST_ROWS, Family
from darma.models.description import Description
from darma.models.options import check_structure, switch_defaults
from darma.models.structural.learning import check_pooled, learn_structural
from darma.models.structural.model import StructuralModel
from darma.models.structural.priors import CONSTANTS, priors_of
from darma.schemas.spec import ModelSpec

_LEAST_ROWS_IN_A_PANEL = 3


def _describe(spec: ModelSpec) -> Description:
    split = "The parts are split along a tree, with a Dirichlet and a precision at each node."
    spreads = "; ".join(
        f"`u_{name}` {CONSTANTS[f'{name}_common_sd']:g} and {CONSTANTS[f'{name}_own_sd']:g}"
        for name in ("gain", "share", "slope")
    )
    return Description(
        "A Bayesian Dirichlet model with no reference part. Each part's log share is a moving "
        "level, a transient and drifting seasons"
        f"{', with a damped slope' if spec.drift and spec.momentum else ''}, all driven by "
        f"centered innovations. {'The row is one Dirichlet.' if spec.single_dirichlet else split} "
        "The program is `stan/structural/structural.stan`.",
        priors_of(spec),
        "Each `u` is normal with mean zero. Three are a term common to all parts plus a part's "
        f"own, with these deviations: {spreads}. The others are standard. Names that end in `_sd` "
        "or `_mean` are estimated from the training rows before sampling, so these priors are "
        "empirical.",
    )


def _check(history: History, spec: ModelSpec) -> None:
    check_structure(history, spec)
    check_pooled(history, spec)


FAMILY = Family(
    name="structural",
    presets=("standard", "tree"),
    revision=2,
    learn=learn_structural,
    load=StructuralModel.load,
    describe=_describe,
    defaults=lambda history, spec: switch_defaults(history, spec) | {"single_dirichlet": False},
    check=_check,
    least_rows=lambda spec: _LEAST_ROWS_IN_A_PANEL if spec.pooled else LEAST_ROWS,
)
