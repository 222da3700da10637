"""How large each driver's effects may be, by empirical Bayes.

Near the pilot's mode the log likelihood is close to a quadratic in the effects, so the evidence for
each size has a closed form. A driver whose effects the rows do not show is shrunk to almost none.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from darma.arrays import Floats, Ints
from darma.engine.program import open_program
from darma.engine.whitening import Whitening
from darma.history import History
from darma.models.structural.design import FREE, StructuralDesign
from darma.models.structural.tuning.pilot import Design, at_mode, run_pilot
from darma.models.structural.tuning.program_data import PROGRAM, stan_data
from darma.progress import Progress

# Multiples of the size at which a driver's usual move would explain a part's whole step.
_SIZES = np.exp(np.linspace(np.log(0.02), np.log(30), 16))
_USUAL_SIZE, _SIZE_SD = 0.3, 1.3  # Of a log-normal.
_NO_EFFECT = 0.5  # The prior chance of the least size, for a driver that has no sign.
_OWN_SIZE_FREEDOM, _OWN_SIZE_ROUNDS = 4, 4  # Each part's size is drawn towards its driver's.
_MOST_EFFECTS = 600
_DIFFERENCE_STEP = 0.01
_CLEAR = 1.96  # Posterior deviations from zero.


def with_driver_priors(design: Design, history: History, progress: Progress) -> Design:
    """`design.beta_sd` comes as the unit in which sizes are counted."""
    drivers, unit = design.drivers, np.array(design.beta_sd)
    if not (drivers and drivers.each):
        return design
    if unit.size > _MOST_EFFECTS:
        return replace(design, beta_sd=_nested(_USUAL_SIZE * unit))
    unsigned = [each.model_copy(update={"signs": (None,) * len(unit)}) for each in drivers.each]
    free = replace(design, drivers=drivers.model_copy(update={"each": tuple(unsigned)}))
    curvature, pull = _quadratic(
        at_mode(free, run_pilot(free, history, progress), history), history, progress
    )
    # A driver's lagged effects have a size of their own. The rows say less of them, so an immediate
    # effect that is plainly none would otherwise shrink them to none as well.
    kinds = np.transpose([drivers.source, np.greater(drivers.kept, 0)])
    kinds, kind = np.unique(kinds, axis=0, return_inverse=True)
    source = np.repeat(kind, len(unit))  # Effects go regressor by regressor.
    signed = [(design.signs[:, at] != FREE).any() for at in kinds[:, 0]]
    sizes = _sizes(curvature, pull, source, signed)

    groups = source * len(unit) + np.tile(np.arange(len(unit)), unit.shape[1])
    variance, count = sizes[source] ** 2, np.bincount(groups)[groups]
    for _ in range(_OWN_SIZE_ROUNDS):
        covariance = np.linalg.inv(curvature + np.diag(1 / variance))
        squares = np.bincount(groups, (covariance @ pull) ** 2 + np.diag(covariance))[groups]
        variance = (_OWN_SIZE_FREEDOM * sizes[source] ** 2 + squares) / (_OWN_SIZE_FREEDOM + count)

    covariance, each = np.linalg.inv(curvature + np.diag(1 / variance)), []
    on_shares = np.eye(len(unit)) - np.array(design.last_share)
    for at, driver in enumerate(drivers.each):
        lasting = np.hstack(
            [on_shares * own * (of == at) for own, of in zip(unit.T, drivers.source, strict=True)]
        )
        spread = np.sqrt(np.sum(lasting @ covariance * lasting, axis=1))
        is_clear = np.abs(lasting @ covariance @ pull) > _CLEAR * spread
        each.append(driver.model_copy(update={"is_clear": tuple(is_clear.tolist())}))
    return replace(
        design,
        beta_sd=_nested(unit * np.sqrt(variance).reshape(unit.shape, order="F")),
        drivers=drivers.model_copy(update={"each": tuple(each)}),
    )


def _quadratic(
    tuned: StructuralDesign, history: History, progress: Progress
) -> tuple[Floats, Floats]:
    """With the other parameters held, the log likelihood is about u · (pull − curvature u / 2)."""
    mode, entries = np.array(tuned.mode), tuned.layout.entries(["beta"])
    points = np.zeros((1 + len(entries), len(mode)))
    points[1 + np.arange(len(entries)), entries] = _DIFFERENCE_STEP
    data = {**stan_data(tuned, history), **Whitening(mode, np.ones(len(mode))).data()}
    with open_program(PROGRAM, progress) as program:
        gradients = program.log_prob(data, points)[1]
    gradients = (gradients + mode + points)[:, entries]  # Less the prior's.
    curvature = (gradients[0] - gradients[1:]) / _DIFFERENCE_STEP
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature + curvature.T) / 2)
    curvature = (vectors * values.clip(0)) @ vectors.T
    # Where the likelihood does not curve down, its slope says nothing that could be relied on.
    slope = vectors @ ((values > 0) * (vectors.T @ np.nan_to_num(gradients[0])))
    return curvature, slope + curvature @ mode[entries]


def _sizes(curvature: Floats, pull: Floats, source: Ints, signed: list[np.bool_]) -> Floats:
    """Each driver's posterior root mean square size, given the others'."""

    def log_evidence(sizes: Floats) -> float:
        scale = sizes[source]
        root = np.linalg.cholesky(scale[:, None] * curvature * scale + np.eye(len(scale)))
        return float(
            np.sum(np.linalg.solve(root, scale * pull) ** 2) / 2 - np.log(np.diag(root)).sum()
        )

    prior = special.softmax(-((np.log(_SIZES / _USUAL_SIZE) / _SIZE_SD) ** 2) / 2)
    sizes = np.full(len(signed), _USUAL_SIZE)
    for at in [*range(len(sizes))] * min(len(sizes), 2):
        none = 0 if signed[at] else _NO_EFFECT
        weights = np.log((1 - none) * prior + none * np.equal(_SIZES, _SIZES[0]))
        weights += [
            log_evidence(np.where(np.arange(len(sizes)) == at, size, sizes)) for size in _SIZES
        ]
        sizes[at] = np.sqrt(special.softmax(weights) @ _SIZES**2)
    return sizes


def _nested(values: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, values.tolist()))
