"""A filter from its parameters: before the first row, or after the last with its stored states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from darma.arrays import Floats
from darma.distributions.gaps import Gaps
from darma.distributions.splits import inverse_moments, node_sum
from darma.history import History
from darma.models.parameters import unpack
from darma.models.presence.chances import runs_after
from darma.models.seasonal.coefficients import SeasonalCoefficients
from darma.models.structural.design import StructuralDesign
from darma.models.structural.filter import Past, StructuralFilter, recent_after
from darma.models.structural.predictive.plain import softened


def before_first_row(design: StructuralDesign, theta: Floats) -> StructuralFilter:
    blocks, none = _blocks(design, theta), np.zeros(1)
    (parts, draws), tails, cross = blocks["b"].shape, design.tails, None
    if design.cross_effects:
        cross = np.zeros((parts, parts, draws))
        cross[~np.eye(parts, dtype=bool)] = blocks["C"].reshape(-1, draws)
    mixture = [(1.0, np.ones(1))]
    if design.heavy_tails or design.constants.has_jumps:
        factors = np.exp(
            np.outer(tails.point, blocks.get("sigma", none)) + np.array(tails.offset)[:, None]
        )
        mixture = list(zip(tails.weight, factors, strict=True))
    (points, weights), bound = design.chi_square, design.constants.score_bound
    scalars = ("momentum", "reversion", "power", "rho", "kappa", "kappa_slow", "common")
    named: dict[str, Any] = {
        name: blocks.get(name, none)
        for name in ("a", "b", "level_gain", "gamma", "delta", *scalars)
    }
    scores = [w * weights @ softened(points[:, None] / f, bound) for w, f in mixture]
    return StructuralFilter(
        design=design,
        **named,
        slope_gain=blocks["slope_gain"] if design.has_slope else np.zeros((parts, 1)),
        beta=blocks["beta"][:, len(design.seasons.terms) :],
        C=cross,
        factors=np.array([factor for _, factor in mixture]),
        moments=inverse_moments(mixture),
        expected_score=sum(scores[1:], scores[0]),
        **_first_states(design, draws),
    )


def rewound(state: StructuralFilter) -> StructuralFilter:
    """The same draws, before the first row."""
    return replace(state, **_first_states(state.design, state.size))


def after_last_row(
    design: StructuralDesign, theta: Floats, history: History, stored: Mapping[str, Floats]
) -> StructuralFilter:
    """What is the same for every draw is not stored, and is worked out again."""
    history = history.completed(design.calendar)
    start, blocks = before_first_row(design, theta), _blocks(design, theta)
    marked = design.read(history)
    rows, x = marked.rows, design.covariates(history.covariates, len(history))[0]
    scored = rows.observed | rows.censored
    splits = node_sum(design.tree.gather(scored.astype(float)) > 0) > 1
    seen = node_sum(design.tree.gather(rows.observed.astype(float))) > 0
    recent, zeros = start.recent, start.zeros
    if design.constants.has_jumps:
        for row in range(len(history)):
            recent = recent_after(recent, rows.between(row, row + 1))
    if design.presence.intermittent:
        known = ~np.isnan(history.amounts.T) & (rows.alive | rows.known) & rows.known.any(axis=0)
        for row, amounts in enumerate(history.amounts):
            zeros = runs_after(zeros, amounts[:, None] == 0, known[:, row, None])
    states: dict[str, Any] = {name: stored[name] for name in design.state_names}
    return replace(
        start,
        past=Past(history.dates[-1], x[:, -1], x[:, -1], jumps=design.jumps),
        gaps=marked.gaps,
        seasonal_kalman=design.seasonal_kalman(history),
        **states,
        slope=blocks["drift"] if design.drift else start.slope,
        waves=SeasonalCoefficients(blocks["beta"][:, : len(design.seasons.terms)]),
        count=np.sum(splits & seen, axis=2, dtype=float),
        age=scored.sum(axis=1, keepdims=True, dtype=float),
        recent=recent,
        zeros=zeros,
    )


def _blocks(design: StructuralDesign, theta: Floats) -> dict[str, Floats]:
    """By name. A fixed part's parameters are zeros."""
    blocks = unpack(theta, design.own_shapes())
    for name in ("a", "b", "level_gain", "slope_gain", "drift", "beta") * bool(design.fixed_parts):
        fixed = np.zeros((design.fixed_parts, *blocks[name].shape[1:]))
        blocks[name] = np.concatenate([blocks[name], fixed])
    return blocks


def _first_states(design: StructuralDesign, draws: int) -> dict[str, Any]:
    parts, nodes = len(design.step), len(design.tree.children)
    return {
        "past": Past(),
        "gaps": Gaps.before_first_row(parts, design.resolution),
        "seasonal_kalman": design.seasonal_kalman(),
        "waves": SeasonalCoefficients(np.repeat(design.wave_start[:, :, None], draws, axis=2)),
        **dict.fromkeys(("level", "transient", "slope"), np.zeros((parts, draws))),
        **dict.fromkeys(
            ("growth", "excess"), np.zeros((parts, draws if design.constants.has_jumps else 1))
        ),
        **dict.fromkeys(("age", "recent", "zeros"), np.zeros((parts, 1))),
        **dict.fromkeys(("fast", "slow", "doubt"), np.zeros((nodes, draws))),
        "count": np.zeros((nodes, 1)),
    }
