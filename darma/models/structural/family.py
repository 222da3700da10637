"""What `standard` and `tree` decide and say of themselves, from revision 2 on."""

from functools import partial

from darma.history import History
from darma.models.base import LEAST_ROWS, Family
from darma.models.description import Description
from darma.models.options import check_structure, switch_defaults
from darma.models.structural.constants import REVISION_2, REVISION_3, TOTAL_3, Constants
from darma.models.structural.layout import GAINS
from darma.models.structural.model import StructuralModel
from darma.models.structural.priors import priors_of
from darma.models.structural.training import third
from darma.models.structural.training.learning import check_pooled, learn_structural
from darma.models.structural.training.pooling import pooler
from darma.schemas.spec import ModelSpec


def _describe(constants: Constants, spec: ModelSpec) -> Description:
    split = "The parts are split along a tree, with a Dirichlet and a precision at each node."
    spreads = "; ".join(
        "`u_{}` {:g} and {:g}".format(name, *constants.spread(name)) for name in GAINS
    )
    more = held = ""
    if constants.has_jumps:
        more = "A jump moves the level alone. Amounts have a total of the same kind, `total_`. "
        held = " `a`, `momentum` and `reversion` are held at the mode of a pilot run."
    return Description(
        "A Bayesian Dirichlet model with no reference part. Each part's log share is a moving "
        "level, a transient and drifting seasons"
        f"{', with a damped slope' if spec.drift and spec.momentum else ''}, all driven by "
        f"centered innovations. {'The row is one Dirichlet.' if spec.single_dirichlet else split} "
        f"{more}The program is `stan/structural/structural.stan`.",
        priors_of(spec, constants),
        "Each `u` is normal with mean zero. Three are a term common to all parts plus a part's "
        f"own, with these deviations: {spreads}. The others are standard. Names that end in `_sd` "
        "or `_mean` are estimated from the training rows before sampling, so these priors are "
        f"empirical.{held}",
    )


def _check(history: History, spec: ModelSpec) -> None:
    check_structure(history, spec)
    check_pooled(history, spec)
    third.check(history, spec)


def _defaults(constants: Constants, history: History, spec: ModelSpec) -> dict[str, object]:
    later = third.defaults(history, spec) if constants.has_jumps else {}
    return switch_defaults(history, spec) | {"single_dirichlet": False} | later


def structural_family(
    revision: int, constants: Constants, of_total: Constants | None = None
) -> Family:
    """Every revision loads the others' records, since a record holds its own constants."""
    in_a_panel = 2 if constants.has_jumps else 3
    return Family(
        name="structural" if revision == 2 else f"structural-{revision}",
        presets=("standard", "tree"),
        revision=revision,
        learn=partial(learn_structural, constants=constants, of_total=of_total),
        load=StructuralModel.load,
        describe=partial(_describe, constants),
        defaults=partial(_defaults, constants),
        drivers_within_period=constants.has_jumps,
        check=_check,
        least_rows=lambda spec: in_a_panel if spec.pooled else LEAST_ROWS,
        pooler=lambda spec: None if spec.single_dirichlet else pooler(constants),
    )


FAMILIES = (structural_family(2, REVISION_2), structural_family(3, REVISION_3, TOTAL_3))
