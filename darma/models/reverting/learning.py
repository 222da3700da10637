"""What revision 1 takes from the training rows: the tree, the level and the priors' scales.

All of it is in shares or their logarithms, so units and the order of the parts do not matter.
"""

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps, Rows, resolution_of
from darma.distributions.scales import consecutive_changes, rounding_dispersion, typical_steps
from darma.distributions.special import log_softmax
from darma.distributions.splits import Splits, tail_mixture
from darma.distributions.tree import Tree, learn_tree
from darma.history import History
from darma.models.covariates import standardized
from darma.models.events import read_rows
from darma.models.options import covariate_scales
from darma.models.reverting.model import RevertingModel
from darma.models.reverting.seasons import learn_seasons
from darma.schemas.spec import ModelSpec


def learn_reverting(history: History, spec: ModelSpec) -> RevertingModel:
    """`spec` has its defaults filled in."""
    calendar, events = history.calendar, spec.events or ()
    history = history.completed(calendar)
    resolution = resolution_of(history.amounts)
    gaps = Gaps.before_first_row(len(history.parts), resolution)
    marked = read_rows(gaps, history.dates, history.amounts, events)
    rows = marked.rows
    change = consecutive_changes(rows)

    seasons = learn_seasons(change, history.dates, calendar, spec.seasons)
    waves = np.reshape([w.at(history.dates, calendar) for w in seasons.waves], (-1, len(history)))
    seasonal = seasons.estimate @ waves
    change -= np.diff(seasonal, prepend=seasonal[:, :1])
    step = typical_steps(change)

    flat = spec.preset == "standard"
    tree = Tree.flat(len(step)) if flat else learn_tree(change, history.parts, spec.hierarchy)
    floor = rounding_dispersion(tree, rows)
    mean_covariates = standardized(history, spec.mean_covariates or ())
    covariate_sd = covariate_scales(history, mean_covariates, step)
    return RevertingModel(
        calendar=calendar,
        tree=tree,
        resolution=resolution,
        level=tuple(_level(rows, seasonal + marked.shift).tolist()),
        waves=seasons.waves,
        mean_covariates=mean_covariates,
        precision_covariates=standardized(history, spec.precision_covariates or ()),
        events=events,
        drift=bool(spec.drift),
        cross_effects=bool(spec.cross_effects),
        momentum=bool(spec.momentum),
        dynamic_precision=bool(spec.dynamic_precision),
        heavy_tails=bool(spec.heavy_tails),
        scaled_innovation=bool(spec.scaled_innovation),
        step=tuple(step.tolist()),
        beta_sd=tuple(map(tuple, np.column_stack([seasons.prior_sd, *covariate_sd]).tolist())),
        gamma_mean=tuple(_log_precisions(tree, rows, change, floor).tolist()),
        least_dispersion=tuple(floor.tolist()),
    )


def _level(rows: Rows, offset: Floats) -> Floats:
    """Each part's mean log share over the last quarter of the rows in which it is known."""
    # A row with empty cells overstates the other shares, so whole rows count where there are any.
    whole = ~(rows.alive & ~rows.known).any(axis=0)
    level = np.zeros(len(offset))
    for part, known in enumerate(rows.known):
        usable = known & whole if (known & whole).sum() > known.sum() / 2 else known
        values = (rows.log_share - offset)[part, usable]
        level[part] = values[len(values) * 3 // 4 :].mean() if len(values) else 0.0
    return level


def _log_precisions(tree: Tree, rows: Rows, change: Floats, floor: Floats) -> Floats:
    """A moment estimate for each node, from how far rows fall from the row before."""
    mean = np.exp(log_softmax(np.where(rows.known, rows.log_share - np.nan_to_num(change), -700)))
    splits = Splits(tree, mean, np.ones((len(floor), 1)), tail_mixture(None), rows)
    dispersion = np.array(
        [
            np.minimum(deviance[used], np.quantile(deviance[used], 0.95)).mean()
            if used.any()
            else 0.01
            for deviance, used in zip(splits.deviance(), splits.informative(), strict=True)
        ]
    )
    return np.asarray(-np.log(np.maximum(dispersion, floor)))
