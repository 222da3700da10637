"""What the structural model takes from the training rows: the tree and the priors' scales.

All of it is in shares or their logarithms, so units and the order of the parts do not matter.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps, Rows, resolution_of
from darma.distributions.scales import consecutive_changes, rounding_dispersion, typical_steps
from darma.distributions.tree import Tree, learn_tree
from darma.errors import InputError
from darma.history import History
from darma.models.base import LEAST_ROWS
from darma.models.covariates import standardized
from darma.models.events import read_rows
from darma.models.fourier import DAYS_IN_YEAR
from darma.models.options import covariate_scales
from darma.models.presence import Presence, learn_presence
from darma.models.seasonal.seasons import Seasons
from darma.models.structural.constants import Constants
from darma.models.structural.layout import layout_of
from darma.models.structural.model import StructuralModel
from darma.models.structural.total.core import Core
from darma.models.structural.training import third
from darma.models.structural.training.regrouping import regrouped
from darma.schemas.spec import Hierarchy, ModelSpec, PooledPrior

_LEAST_ROWS = 4
_LEAST_CORE_DISPERSION = 1e-12  # A total that never moves is still unsure in its fifth digit.
_STEP_OVER_SURPRISE = 1.5  # In variance: 1 for a random walk, and 2 for white noise.
# For a node that has hardly been seen: a small part, whose log ratio moves by about a third.
_UNSEEN_BALANCE, _UNSEEN_LOG_PRECISION = -8.0, 2.0


def learn_structural(
    history: History, spec: ModelSpec, constants: Constants, of_total: Constants | None = None
) -> StructuralModel:
    """`spec` has its defaults filled in. With `of_total`, the model has a total of its own."""
    calendar, events, single = history.calendar, spec.events or (), bool(spec.single_dirichlet)
    history, days_off = history.completed(calendar), spec.holiday_dates or ()
    pooled, seasons = spec.pooled, Seasons.allowed(history, spec.seasons)
    if len(history) * seasons.days_per_row < DAYS_IN_YEAR and not (pooled and pooled.waves):
        constants = constants.within_first_year()
    presence = Presence()
    if spec.zero_parts:
        presence = learn_presence(history, spec.zero_parts, spec.mean_covariates or (), days_off)
    rows = rows_of(replace(history, amounts=presence.as_missing(history.amounts)), spec)
    step = typical_steps(consecutive_changes(rows))
    tree = Tree(pooled.tree) if pooled else tree_of([rows], history.parts, spec.hierarchy)
    unseen = (pooled and pooled.log_precision) or [None] * len(tree.children)
    nodes = zip(tree.gather(rows.share), unseen, strict=True)
    balance, log_precision = np.transpose(
        [_node_scales(left, right, usual) for (left, right), usual in nodes]
    )
    if single:
        tree = Tree.flat(len(step))
        balance, log_precision = np.zeros(1), np.median(log_precision - balance, keepdims=True)
    mean_covariates = standardized(history, spec.mean_covariates or ())
    beta_sd = np.reshape(covariate_scales(history, mean_covariates, step), (-1, len(step)))
    third_revision: dict[str, Any] = {}
    if constants.has_jumps:
        seasons = seasons.sharpened(calendar.weekdays, days_off)
        drivers = third.drivers_of(history, spec, mean_covariates, seasons.days_per_row)
        beta_sd, lag = beta_sd[list(drivers.source)], calendar.season if seasons.week else 1
        last_share = rows.share[:, -seasons.horizon // 2 :].mean(axis=1) + 1e-6
        third_revision = {
            "drivers": drivers,
            "presence": presence,
            "reference": tuple(third.steadiness(rows, lag or 1).tolist()),
            "last_share": tuple((last_share / last_share.sum()).tolist()),
        }
    if of_total and third.has_amounts(history):
        third_revision["learn_core"] = partial(_learn_core, spec, of_total)
    return StructuralModel(
        **third_revision,
        constants=constants,
        calendar=calendar,
        tree=tree,
        resolution=resolution_of(history.amounts),
        seasons=seasons,
        mean_covariates=mean_covariates,
        precision_covariates=standardized(history, spec.precision_covariates or ()),
        events=events,
        drift=bool(spec.drift),
        momentum=bool(spec.momentum),
        cross_effects=bool(spec.cross_effects),
        dynamic_precision=bool(spec.dynamic_precision),
        heavy_tails=bool(spec.heavy_tails),
        scaled_innovation=bool(spec.scaled_innovation),
        single_dirichlet=single,
        step=tuple(step.tolist()),
        beta_sd=tuple(map(tuple, beta_sd.T.tolist())),
        gamma_mean=tuple(log_precision.tolist()),
        usual_balance=tuple(balance.tolist()),
        least_dispersion=tuple(rounding_dispersion(tree, rows).tolist()),
        pooled=pooled,
        season_center=_season_center(pooled, seasons, history, rows, constants) if pooled else (),
    )


def _learn_core(
    spec: ModelSpec, constants: Constants, model: StructuralModel, history: History, effects: Floats
) -> tuple[Core, StructuralModel]:
    """The core, and its model: one part beside a headroom that never moves."""
    history = history.completed(model.calendar)
    x = model.covariates(history.covariates, len(history))[0]
    core = Core.learned(history, model.seasons.horizon, effects, x)
    drivers = {
        name: each.model_copy(
            update={"signs": {k: v for k, v in each.signs.items() if k == third.TOTAL}}
        )
        for name, each in (spec.drivers or {}).items()
    }
    of_shares = dict.fromkeys(
        ("hierarchy", "pooled", "zero_parts", "single_dirichlet", "cross_effects")
    )
    rows = core.history(history, x)
    own = learn_structural(
        rows, spec.model_copy(update=of_shares | {"drivers": drivers}), constants
    )
    if len(rows) < LEAST_ROWS:  # So few changes say less of its spread than the shares' prior does.
        variance = np.exp(-np.median(model.gamma_mean)) + np.nanmean(
            np.diff(np.log(rows.amounts[:, 0])) ** 2
        )
        balance = float(np.log(np.nanmean(rows.shares[:, 0])))
        own = replace(
            own,
            gamma_mean=(-float(np.log(np.nan_to_num(variance, nan=0.01))),),
            usual_balance=(balance,),
        )
    return core, replace(
        own,
        calendar=model.calendar,
        resolution=0.0,
        least_dispersion=(_LEAST_CORE_DISPERSION,),
        fixed_parts=1,
        reference=(0.0, 1.0),
        last_share=(0.0, 1.0),
        beta_sd=(own.beta_sd[0], (0.0,) * len(own.beta_sd[0])),
    )


def rows_of(history: History, spec: ModelSpec) -> Rows:
    """`history` has a row for every date."""
    gaps = Gaps.before_first_row(len(history.parts), resolution_of(history.amounts))
    return read_rows(gaps, history.dates, history.amounts, spec.events or ()).rows


def tree_of(units: Sequence[Rows], parts: Sequence[str], hierarchy: Hierarchy | None) -> Tree:
    """One tree for one or more histories."""
    tree = learn_tree(np.hstack([consecutive_changes(rows) for rows in units]), parts, hierarchy)
    if hierarchy:
        return tree
    apart = ((0, 0), (0, 1))  # An empty row after each, so that no step spans two units.
    return regrouped(tree, np.hstack([np.pad(np.exp(r.log_share) * r.known, apart) for r in units]))


def check_pooled(history: History, spec: ModelSpec) -> None:
    if not (pooled := spec.pooled):
        return
    parts, nodes = len(history.parts), len(pooled.tree)
    size = layout_of(parts, nodes).size * bool(pooled.units)
    seasons = len({name.split()[0] for name in pooled.waves})
    fits = (
        nodes == parts - 1
        and sorted(chain(*pooled.tree)) == list(range(parts + nodes - 1))
        and all(max(pair) < parts + node for node, pair in enumerate(pooled.tree))
        and len(pooled.center) == len(pooled.scale) == size
        and len(pooled.log_precision) in (0, nodes)
        and list(map(len, pooled.wave_start)) == [len(pooled.waves)] * parts * bool(seasons)
        and set(map(len, pooled.wave_variance)) <= {parts}
    )
    if not fits or spec.single_dirichlet:
        raise InputError(
            "bad_pooled_prior",
            f"`model.pooled` is not for a tree of {parts} parts. Leave it out, or refit the panel.",
        )


def _season_center(
    pooled: PooledPrior, seasons: Seasons, history: History, rows: Rows, constants: Constants
) -> tuple[float, ...]:
    """How far the units' waves differ, in units of this one's own one-step variance."""
    names = tuple(term.name for term in seasons.terms)
    if not names or pooled.waves != names or len(pooled.wave_variance) != len(seasons.names):
        return ()
    pattern = np.array(pooled.wave_start) @ seasons.at(history.dates)
    own = part_variances(rows, pattern)
    means = np.array([constants.seasons[name].mean for name in seasons.names])
    return tuple((np.log(np.array(pooled.wave_variance) / own) - means[:, None]).ravel().tolist())


def part_variances(rows: Rows, pattern: Floats) -> Floats:
    """Roughly each part's one-step variance, once a seasonal pattern is taken out."""
    expected = np.diff(pattern, prepend=pattern[:, :1])
    expected -= np.sum(rows.share * expected, axis=0)
    return np.asarray(
        typical_steps(consecutive_changes(rows) - expected) ** 2 / _STEP_OVER_SURPRISE
    )


def _node_scales(left: Floats, right: Floats, usual: float | None) -> tuple[float, float]:
    """The usual log of left × right / (left + right), and a robust log precision of their ratio."""
    both = (left > 0) & (right > 0)
    if both.sum() < _LEAST_ROWS and (usual is None or not both.any()):
        return _UNSEEN_BALANCE, _UNSEEN_LOG_PRECISION
    left, right = left[both], right[both]
    balance = np.log(left * right / (left + right)).mean()
    if usual is not None and both.sum() < LEAST_ROWS:
        return balance, usual
    squares = np.diff(np.log(left / right)) ** 2
    # Rounded values often repeat, and then only the largest changes show any spread.
    variance = max(np.minimum(squares, np.quantile(squares, 0.8)).mean(), 0.01 * squares.mean())
    return balance, -np.log(variance + 1e-12)
