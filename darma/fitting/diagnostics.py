"""Whether a fit can be trusted: convergence diagnostics, and the paper's theorem's conditions."""

from collections.abc import Iterator, Sequence

import numpy as np

from darma.engine.draws import Draws
from darma.engine.program import Output
from darma.errors import Notice
from darma.models.filter import Filter
from darma.schemas.results import Conditions, Diagnostics, ParameterSummary, Status

STATUSES: tuple[Status, ...] = ("ok", "warning", "failed")
_DRAWS_FOR_RADII = 400

# Past any of these a fit gets a warning.
GOOD_RHAT = 1.01
GOOD_ESS = 400
GOOD_TREEDEPTH_SHARE = 0.01
GOOD_EBFMI = 0.3
# Shares are often close to a random walk, so a radius that straddles 1 is no fault.
GOOD_AR_RADIUS = 1.02
GOOD_MA_EXPLOSIVE_SHARE = 0.05
GOOD_SHAPE = 1


def check_sampler(draws: Draws, max_treedepth: int, labels: tuple[str, ...]) -> Diagnostics:
    """`labels` are what the messages call the parameters."""
    rhat, bulk, tail = draws.convergence
    divergent, energy = draws.stats["divergent__"], draws.stats["energy__"]
    depth_share = float(np.mean(draws.stats["treedepth__"] >= max_treedepth))
    ebfmi = float(np.min(np.mean(np.diff(energy) ** 2, axis=1) / (energy.var(axis=1) + 1e-300)))
    ess = np.minimum(bulk, tail)
    worst = _defined(rhat.max())
    checks: tuple[tuple[str, Status, str], ...] = (
        (
            "divergences",
            _grade(divergent.mean(), warning=0, failed=0.01),
            f"{divergent.sum():.0f} of {divergent.size} transitions diverged, so the draws may "
            "miss part of the posterior. Raise `sampler.adapt_delta`, or simplify the model.",
        ),
        (
            "high_rhat",
            "failed" if worst is None else _grade(worst, warning=GOOD_RHAT, failed=1.05),
            f"The chains disagree about {labels[rhat.argmax()]} "
            f"({'it never moved' if worst is None else f'R-hat {worst:.3f}'}). "
            "Raise `sampler.draws`, or simplify the model.",
        ),
        (
            "low_ess",
            _grade(-ess.min(), warning=-GOOD_ESS, failed=-40),
            f"{labels[ess.argmin()]} rests on only {ess.min():.0f} effective draws. "
            "Raise `sampler.draws`.",
        ),
        (
            "max_treedepth",
            _grade(depth_share, warning=GOOD_TREEDEPTH_SHARE),
            f"{depth_share:.0%} of transitions were cut short at the greatest tree depth. "
            "Raise `sampler.max_treedepth`.",
        ),
        (
            "low_ebfmi",
            _grade(-ebfmi, warning=-GOOD_EBFMI),
            f"A chain's E-BFMI is {ebfmi:.2f}, so it may not have reached the posterior's tails.",
        ),
    )
    return Diagnostics(
        method="nuts",
        status=max((status for _, status, _ in checks), key=STATUSES.index),
        problems=[Notice(code=c, message=text) for c, status, text in checks if status != "ok"],
        divergences=int(divergent.sum()),
        treedepth_share=depth_share,
        rhat_max=worst,
        ess_bulk_min=float(bulk.min()),
        ess_tail_min=float(tail.min()),
        ebfmi_min=ebfmi,
    )


def worst_of(found: Sequence[Diagnostics]) -> Diagnostics:
    """Of runs that were sampled one by one."""

    def values(name: str) -> list[float]:
        return [getattr(each, name) for each in found]

    if found[0].importance:
        return min(found, key=lambda each: each.importance.power if each.importance else 0)
    least = ("ess_bulk_min", "ess_tail_min", "ebfmi_min")
    return found[0].model_copy(
        update={
            "status": max((each.status for each in found), key=STATUSES.index),
            "problems": [problem for each in found for problem in each.problems],
            "first_attempt": [problem for each in found for problem in each.first_attempt],
            "divergences": sum(values("divergences")),
            "rhat_max": None if None in values("rhat_max") else max(values("rhat_max")),
            **{name: max(values(name)) for name in ("treedepth_share", "retried")},
            **{name: min(values(name)) for name in least},
        }
    )


def parameter_summaries(draws: Draws) -> list[ParameterSummary]:
    values = draws.by_parameter
    probabilities = (0.025, 0.5, 0.975)
    quantiles = np.quantile(values, probabilities, axis=1).T
    mixing = np.transpose(draws.convergence) if draws.stats else [(None,) * 3] * len(values)
    return [
        ParameterSummary(
            name=name,
            mean=row.mean(),
            sd=row.std(),
            quantiles=dict(zip(map(str, probabilities), points, strict=True)),
            rhat=_defined(rhat),
            ess_bulk=bulk,
            ess_tail=tail,
        )
        for name, row, points, (rhat, bulk, tail) in zip(
            draws.names, values, quantiles, mixing, strict=True
        )
    ]


def theorem_conditions_of(state: Filter, output: Output) -> Conditions:
    """Every program reports each draw's least share, precision and shape over the fitted rows."""
    link_gap = output.variable("link_gap")
    ar, ma = state.take(np.arange(0, state.size, -(-state.size // _DRAWS_FOR_RADII))).radii()
    return Conditions(
        min_share=np.median(output.variable("least_share")),
        min_precision=np.median(output.variable("least_precision")),
        min_shape=np.median(output.variable("least_shape")),
        ar_radius=np.median(ar),
        ma_radius=np.median(ma),
        ar_explosive_share=np.mean(ar > 1),
        ma_explosive_share=np.mean(ma > 1),
        link_gap=np.median(np.fmin(link_gap, 1e300)) if link_gap.size else None,
    )


def with_theorem_conditions(
    diagnostics: Diagnostics, conditions: Conditions, *, can_run_away: bool
) -> Diagnostics:
    """`can_run_away` is for a centered innovation that is not scaled."""
    problems = list(_unmet(conditions, can_run_away))
    status = "warning" if problems and diagnostics.status == "ok" else diagnostics.status
    return diagnostics.model_copy(
        update={
            "status": status,
            "conditions": conditions,
            "problems": diagnostics.problems + problems,
        }
    )


def _unmet(conditions: Conditions, can_run_away: bool) -> Iterator[Notice]:
    if conditions.ar_radius > GOOD_AR_RADIUS:
        yield Notice(
            code="explosive_ar",
            message=f"The AR part is explosive (radius {conditions.ar_radius:.3f}), so forecasts "
            "many steps ahead run away. The preset `standard` is stable by construction.",
        )
    if conditions.ma_explosive_share > GOOD_MA_EXPLOSIVE_SHARE:
        yield Notice(
            code="ma_not_invertible",
            message=f"The MA part is not invertible in {conditions.ma_explosive_share:.0%} of "
            "draws, so errors can grow from row to row. Prefer the preset `standard`.",
        )
    if can_run_away and conditions.min_shape < GOOD_SHAPE:
        yield Notice(
            code="small_shape",
            message=f"A Dirichlet shape falls to {conditions.min_shape:.2g}. Below 1 the centered "
            "innovation can run away; the scaled innovation of `standard` cannot.",
        )


def _grade(value: float, *, warning: float, failed: float = np.inf) -> Status:
    return "failed" if value > failed else "warning" if value > warning else "ok"


def _defined(value: float | None) -> float | None:
    return None if value is None or np.isnan(value) else float(value)
