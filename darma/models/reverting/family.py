"""What revision 1 of `standard` and `tree` decides and says of itself."""

from darma.models.base import Family
from darma.models.description import Description
from darma.models.options import check_structure, switch_defaults
from darma.models.reverting.learning import learn_reverting
from darma.models.reverting.model import RevertingModel
from darma.models.reverting.priors import priors_of
from darma.schemas.spec import ModelSpec


def _describe(spec: ModelSpec) -> Description:
    trend = ", with a term for its recent trend" if spec.momentum else ""
    split = "The parts are split along a tree, with a Dirichlet and a precision at each node."
    return Description(
        "A Bayesian Dirichlet ARMA with no reference part. Each part's log share follows an "
        f"ARMA(1, 1) whose coefficients are pooled across the parts{trend}. "
        f"{split if spec.preset == 'tree' else 'The row is one Dirichlet.'} "
        "The program is `stan/reverting/reverting.stan`.",
        priors_of(spec),
        "Each `u` is an independent standard normal, and those marked `common` are shared by all "
        "parts. Names that end in `_sd` or `_mean` are estimated from the training rows before "
        "sampling, so these priors are empirical.",
    )


FAMILY = Family(
    name="pooled",
    presets=("standard", "tree"),
    learn=learn_reverting,
    load=RevertingModel.load,
    describe=_describe,
    defaults=switch_defaults,
    check=check_structure,
)
