"""What the structural model's Stan programs are given."""

import numpy as np

from darma.arrays import Floats
from darma.history import History
from darma.models.structural.design import StructuralDesign
from darma.models.structural.layout import POOLED

PROGRAM = "structural_fused"


def stan_data(design: StructuralDesign, history: History) -> dict[str, object]:
    """What stan/structural/data.stan declares. With no tuning, it is for a pilot run."""
    history = history.completed(design.calendar)
    rows, step, seasons = design.read(history).rows, np.array(design.step), design.seasons
    constants = design.constants
    x, z = design.covariates(history.covariates, len(history))
    parts, children = len(step), np.array(design.tree.children)
    last_known = np.maximum.accumulate(np.where(rows.known, np.arange(len(history)), -1), axis=1)
    gap = np.arange(len(history)) - last_known
    # The effects of all other parts together are about as large as one part's would be.
    cross_sd = constants.cross_step / np.sqrt(parts - 1) * step[:, None] / step
    priors = [constants.seasons[name] for name in seasons.names]
    center, scale = prior_of(design)
    return {
        "T": len(history),
        "J": parts,
        "N": len(children),
        "K": children.shape[1],
        "children": children + 1,
        "status": rows.known * 1 + rows.censored + 2 * rows.observed,
        "y": np.exp(rows.log_share) * rows.known,
        "gap": np.hstack([np.zeros((parts, 1), dtype=int), gap[:, :-1]]),
        "limit": rows.limit[0],
        "extra_variance": design.extra_variance(x),
        "W": len(seasons.terms),
        "G": len(priors),
        "w": seasons.at(history.dates),
        "season": [seasons.names.index(term.season) + 1 for term in seasons.terms],
        "wave_weight": seasons.weights(),
        "wave_drift": seasons.drifts(),
        "R": len(x),
        "S": len(z),
        "x": x,
        "z": z,
        "signs": design.signs,
        "last_share": design.last_share or np.ones(parts),
        "reference": design.reference or np.zeros(parts),
        "has_slope": int(design.has_slope),
        "has_power": int(not design.single_dirichlet),
        "has_cross_effects": int(design.cross_effects),
        "dynamic_precision": int(design.dynamic_precision),
        "heavy_tails": int(design.heavy_tails),
        "scaled_innovation": int(design.scaled_innovation),
        "pilot": int(design.tuning is None),
        "tuning": design.tuning.as_data() if design.tuning else (),
        "beta_sd": design.effect_sd,
        "cross_sd": cross_sd[~np.eye(parts, dtype=bool)].reshape(parts, -1)
        if design.cross_effects
        else (),
        "gamma_mean": design.gamma_mean,
        "usual_balance": design.usual_balance,
        "least_dispersion": design.least_dispersion,
        "H": seasons.horizon,
        "I": len(design.chi_square[0]),
        "chi_points": design.chi_square[0],
        "chi_weights": design.chi_square[1],
        "season_mean": [prior.mean for prior in priors],
        "season_common_sd": [prior.common_sd for prior in priors],
        "season_own_sd": [prior.own_sd for prior in priors],
        "V": len(center),
        "prior_center": center,
        "prior_scale": scale,
        "wave_start": design.wave_start,
        **constants.numbers(),
        "has_jumps": int(constants.has_jumps),
        "tail_table": design.tails,
        "shape_floor": design.shape_floor,
        "gamma_sd": constants.gamma_sd if design.tuning else constants.pilot_gamma_sd,
    }


def prior_of(design: StructuralDesign) -> tuple[Floats, Floats]:
    """How a panel moves and narrows the prior of each entry of v."""
    layout, is_pilot = design.layout, design.tuning is None
    center, scale = np.zeros(layout.size), np.ones(layout.size)
    if design.pooled and design.pooled.units:
        # After the pilot run, the precisions are centered on its mode instead.
        moved = layout.entries(POOLED if is_pilot else POOLED[:-1])
        center[moved] = design.pooled.center[: len(moved)]
        scale[moved] = design.pooled.scale[: len(moved)]
    if is_pilot and design.season_center:
        center[layout["season"]] = design.season_center
        scale[layout["season"]] = design.constants.pooled_season_scale
    return center, scale
