"""A prior for each unit of a panel, from the pilot runs of the others."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel

from darma.arrays import Floats
from darma.history import History
from darma.models.base import Pooler
from darma.models.structural.constants import Constants
from darma.models.structural.layout import GAINS, POOLED, layout_of
from darma.models.structural.training.learning import learn_structural, rows_of, tree_of
from darma.models.structural.tuning.pilot import at_mode, run_pilot
from darma.progress import Progress
from darma.schemas.spec import ModelSpec, PooledPrior

_UNITS_FOR_THE_TREE = 30
# A unit counts half once it has this many of the calendar's usual horizons in rows.
_HORIZONS_FOR_HALF = 3
_LEAST_SCALE = 0.5
_LONE_PRIOR = 0.3  # The weight, in units, of the belief that there is no season.
_NOISE_MARGIN = 3.0
_ALIKE = 0.25  # Modes that lie closer than this do not differ.
_ODD = 9.0  # A unit is odd from this many times the median unit's squared misfit.


class Evidence(BaseModel):
    """What one unit's own rows show."""

    weight: float
    mode: list[float]
    log_precision: list[float]
    present: list[bool]
    """By part."""
    shares: list[float]
    waves: list[str]
    season_of: list[int]
    wave_weight: list[float]
    coefficients: list[list[float]]
    """By part and wave, as is `learned`: how far each has moved from its prior to the data."""
    learned: list[list[float]]


def pooler(constants: Constants) -> Pooler:
    return Pooler(
        longest_units=_UNITS_FOR_THE_TREE,
        structure=_shared_tree,
        evidence=partial(_evidence_of, constants),
        priors=partial(_pooled_priors, constants),
    )


def _shared_tree(longest: Sequence[History], spec: ModelSpec) -> PooledPrior:
    rows = [rows_of(each.completed(each.calendar), spec) for each in longest]
    return PooledPrior.model_validate(
        {"tree": tree_of(rows, longest[0].parts, spec.hierarchy).children}
    )


def _evidence_of(
    constants: Constants, history: History, spec: ModelSpec, progress: Progress
) -> dict[str, Any]:
    """`spec` is resolved, and holds the shared tree."""
    model = learn_structural(history, spec, constants)
    found, history = run_pilot(model, history, progress), history.completed(model.calendar)
    tuned, seasons, parts = at_mode(model, found, history), model.seasons, len(history.parts)
    rows, prior, stage = (
        model.read(history).rows,
        tuned.seasonal_kalman().variance,
        tuned.seasonal_kalman(history),
    )
    scored = rows.observed | rows.censored
    beta = np.reshape(found.values("out_beta"), (parts, -1), order="F")[:, : len(seasons.terms)]
    return Evidence(
        weight=len(history) / (len(history) + _HORIZONS_FOR_HALF * seasons.horizon),
        mode=found.v[model.layout.entries(POOLED)].tolist(),
        log_precision=list(model.gamma_mean),
        present=scored.any(axis=1).tolist(),
        shares=rows.share.mean(axis=1).tolist(),
        waves=[term.name for term in seasons.terms],
        season_of=[seasons.names.index(term.season) for term in seasons.terms],
        wave_weight=seasons.weights().tolist(),
        coefficients=beta.tolist(),
        learned=(1 - stage.variance / (prior + len(history) * stage.drift)).clip(0, 1).tolist(),
    ).model_dump(mode="json")


def _pooled_priors(
    constants: Constants,
    tree: PooledPrior,
    evidence: Mapping[str, Mapping[str, Any]],
    units: Sequence[str],
) -> Iterator[PooledPrior]:
    found = [Evidence.model_validate(each) for each in evidence.values()]
    place = {unit: at for at, unit in enumerate(evidence)}
    if not found:
        yield from (tree for _ in units)
        return
    dynamics, waves = _Dynamics(found, constants), _Waves(found)
    for unit in units:
        own = place.get(unit)
        if others := len(found) - (own is not None):
            fields = dynamics.without(own) | waves.without(own)
            yield PooledPrior.model_validate({"tree": tree.tree, "units": others, **fields})
        else:
            yield tree


class _Sums:
    """Sums over the units, from which one is quickly taken out again."""

    def __init__(self, *terms: Floats) -> None:
        self._terms = np.array(np.broadcast_arrays(*terms))
        self._totals = self._terms.sum(axis=1)

    def without(self, unit: int | None) -> Floats:
        return np.asarray(self._totals if unit is None else self._totals - self._terms[:, unit])


class _Dynamics:
    def __init__(self, found: Sequence[Evidence], constants: Constants) -> None:
        modes = np.array([each.mode for each in found])
        layout = layout_of(len(found[0].present), len(found[0].log_precision))
        weights = np.ones_like(modes) * np.array([each.weight for each in found])[:, None]
        self._usual = np.ones(layout.size)
        for name in GAINS:
            weights[:, layout[name]] *= [each.present for each in found]
            self._usual[layout[name]] = np.hypot(*constants.spread(name))
        weights *= _likeness(np.maximum((modes - np.median(modes, axis=0)) ** 2, _ALIKE**2))
        self._modes = _Sums(weights, weights * modes, weights * modes**2)
        self._precisions = np.median([each.log_precision for each in found], axis=0)

    def without(self, unit: int | None) -> dict[str, object]:
        """A lone history's prior counts as one more unit, so that a few move it only a little."""
        count, total, squares = self._modes.without(unit)
        center = total / (count + 1)
        # Modes are drawn towards that prior, and lie closer together than the truths do.
        spread = 2 * np.maximum(squares - center * total, 0) / self._usual**2
        scale = np.sqrt((spread + 1) / (count + 1)).clip(_LEAST_SCALE, 1)
        named = {"center": center, "scale": scale, "log_precision": self._precisions}
        return {name: values.round(4).tolist() for name, values in named.items()}


class _Waves:
    def __init__(self, found: Sequence[Evidence]) -> None:
        self._like = like = max(found, key=lambda each: each.weight)
        zeros = np.zeros((len(like.present), len(like.waves)))
        same = [each.waves == like.waves for each in found]
        s, r = (
            np.array(
                [getattr(each, name) if ok else zeros for each, ok in zip(found, same, strict=True)]
            )
            for name in ("coefficients", "learned")
        )
        # Only differences between parts count, so all units are measured from one mix of them.
        present = np.array([each.present for each in found])[:, :, None]
        mix = np.mean([each.shares for each in found], axis=0)[:, None] * present
        s = (s - np.sum(mix * s, axis=1, keepdims=True) / mix.sum(axis=1, keepdims=True)) * present
        r, weight = r * present, np.array([each.weight for each in found])[:, None, None]
        usual = np.median(s / np.maximum(r, 0.1), axis=0)
        weight = weight * _likeness(np.sum((s - r * usual) ** 2, axis=(1, 2), keepdims=True))
        self._sums = _Sums(weight * r, weight * s, weight * r * r, weight * r * s, weight * s * s)

    def without(self, unit: int | None) -> dict[str, object]:
        """A unit's coefficient s is about its truth times r, the share that it has learned."""
        r, s, rr, rs, ss = self._sums.without(unit)
        if not r.size or r.max() < 1e-6:
            return {}
        seasons = np.equal.outer(range(max(self._like.season_of) + 1), self._like.season_of)
        mean = s / (r + _LONE_PRIOR)
        misfit = np.maximum(ss - 2 * mean * rs + mean**2 * rr, 0) + _LONE_PRIOR * mean**2
        # James and Stein's shrinkage: a pattern that the units' noise could explain is none.
        noise = _NOISE_MARGIN * seasons @ (misfit / (r + _LONE_PRIOR) ** 2).T
        mean *= (1 - noise / (seasons @ mean.T**2 + 1e-30)).clip(0, 1).T @ seasons
        variance = seasons @ misfit.T / (seasons @ ((rr + 1e-3) * self._like.wave_weight).T)
        return {
            "waves": self._like.waves,
            "wave_start": mean.round(6).tolist(),
            "wave_variance": variance.clip(1e-12, 1e3).tolist(),
        }


def _likeness(misfit: Floats) -> Floats:
    """Weights by unit that keep a few odd ones from hiding what the rest share."""
    usual = np.median(misfit, axis=0)
    return np.asarray(np.minimum((_ODD * usual + 1e-30) / (misfit + 1e-30), 1))
