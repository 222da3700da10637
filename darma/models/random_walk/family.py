"""The random walk has no options and no priors."""

from darma.models.base import Family
from darma.models.description import Description
from darma.models.random_walk.model import WalkModel

FAMILY = Family(
    name="random-walk",
    presets=("random-walk",),
    learn=lambda history, spec: WalkModel.learn(history),
    load=WalkModel.load,
    describe=lambda spec: Description(
        "The next row is a Dirichlet centered on the last. Its one precision is estimated by "
        "maximum likelihood."
    ),
)
