"""What the pooled models take from the training rows: the tree, the level and the priors' scales.

All of it is in shares or their logarithms, so units and the order of the parts do not matter.
"""

from collections.abc import Sequence

import numpy as np

from darma.arrays import Floats
from darma.history import History
from darma.models.gaps import Gaps, Rows, resolution_of
from darma.models.pooled.design import Covariate, read_rows
from darma.models.pooled.model import PooledModel
from darma.models.pooled.seasons import learn_seasons, typical_steps
from darma.models.special import log_softmax
from darma.models.splits import Splits, tail_mixture
from darma.models.tree import Tree, learn_tree
from darma.spec import ModelSpec

# Bounds on 1/φ's floor. Without one, parts that never move would send φ to infinity.
_DISPERSION_FLOOR = (1e-11, 1e-5)


def learn_pooled(history: History, spec: ModelSpec) -> PooledModel:
    """`spec` has its defaults filled in."""
    calendar, events = history.calendar, spec.events or ()
    history = history.completed(calendar)
    resolution = resolution_of(history.amounts)
    gaps = Gaps.before_first_row(len(history.parts), resolution)
    reading = read_rows(gaps, history.dates, history.amounts, events)
    rows = reading.rows
    consecutive = rows.observed & (np.roll(rows.share, 1, axis=1) > 0)
    change = np.where(consecutive, rows.change, np.nan)

    seasons = learn_seasons(change, history.dates, calendar, spec.seasons)
    waves = np.reshape([w.at(history.dates, calendar) for w in seasons.waves], (-1, len(history)))
    seasonal = seasons.estimate @ waves
    change -= np.diff(seasonal, prepend=seasonal[:, :1])
    step = typical_steps(change)

    flat = spec.preset == "standard"
    tree = Tree.flat(len(step)) if flat else learn_tree(change, history.parts, spec.hierarchy)
    floor = _rounding_dispersion(tree, rows)
    mean_covariates = _standardized(history, spec.mean_covariates or ())
    # A covariate may explain about as much as a part's whole step.
    covariate_sd = [
        step / max(np.diff(history.covariates[c.name]).std() / c.scale, 0.02)
        for c in mean_covariates
    ]
    return PooledModel(
        calendar=calendar,
        tree=tree,
        resolution=resolution,
        level=tuple(_level(rows, seasonal + reading.shift).tolist()),
        waves=seasons.waves,
        mean_covariates=mean_covariates,
        precision_covariates=_standardized(history, spec.precision_covariates or ()),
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


def _rounding_dispersion(tree: Tree, rows: Rows) -> Floats:
    """A share's variance is about y / φ, and rounding to ± limit gives it limit² / 3."""
    # Rounding matters in the rows where a branch is small, and the largest branch only takes up
    # what the others leave.
    small = [
        [np.quantile(shares[shares > 0], 0.1) if shares.any() else 1e-15 for shares in branches]
        for branches in tree.gather(rows.share)
    ]
    smaller = np.sort(small, axis=1)[:, -2]
    limit = np.median(rows.limit[0, rows.known.any(axis=0)])
    return np.asarray(np.clip(limit**2 / 3 / smaller, *_DISPERSION_FLOOR))


def _standardized(history: History, names: Sequence[str]) -> tuple[Covariate, ...]:
    """Centered where the level is taken, so that a covariate does not move the level."""
    recent = len(history) * 3 // 4
    return tuple(
        Covariate(name, float(values[recent:].mean()), float(values.std()) or 1.0)
        for name, values in ((name, history.covariates[name]) for name in names)
    )
