"""One model's origins, summed up."""

import datetime as dt
from collections.abc import Sequence
from statistics import fmean

from darma.schemas.backtest_results import Coverage, ModelScores, OriginScore, StepScore, Totals
from darma.schemas.spec import ModelSpec

HEADLINE_LEVEL = 0.95
_MEANS = ("rmse", "mae", "aitchison", "crps", "energy")


def model_scores(
    origins: list[OriginScore],
    *,
    model: ModelSpec | None,
    baseline: bool,
    parts: Sequence[str],
    levels: Sequence[float],
    horizon: int,
) -> ModelScores:
    first, *later = (
        totals(at_step(origins, step), step, parts, levels) for step in range(1, horizon + 1)
    )
    fits = [origin.diagnostics for origin in origins if origin.diagnostics]
    return ModelScores(
        **dict(first),
        model=model,
        baseline=baseline,
        refits=[origin.date for origin in origins if origin.refitted],
        failures=[origin.date for origin in origins if origin.error],
        divergences=sum(fit.divergences for fit in fits),
        divergent_fits=sum(fit.divergences > 0 for fit in fits),
        rhat_max=max((fit.rhat_max for fit in fits if fit.rhat_max is not None), default=None),
        loss=_mean(list(losses_by_origin(origins).values())),
        later=later,
        origins=origins,
    )


def losses_by_origin(origins: Sequence[OriginScore]) -> dict[dt.date, float]:
    """Each origin's mean CRPS over its steps."""
    losses = {each.origin: _mean([step.crps for step in (each, *each.later)]) for each in origins}
    return {date: loss for date, loss in losses.items() if loss is not None}


def at_step(origins: Sequence[OriginScore], step: int) -> list[StepScore]:
    """The forecasts of that many steps which have a log score."""
    scores = [score for origin in origins for score in [origin, *origin.later][step - 1 : step]]
    return [score for score in scores if score.lpd is not None]


def totals(
    scores: Sequence[StepScore], step: int, parts: Sequence[str], levels: Sequence[float]
) -> Totals:
    if not scores:
        return Totals(step=step, scored=0)
    coverages = {
        level: coverage
        for level in sorted({*levels, HEADLINE_LEVEL})
        if (coverage := _coverage(scores, parts, level))
    }
    headline = coverages.get(HEADLINE_LEVEL)
    return Totals.model_validate(
        {
            "step": step,
            "scored": len(scores),
            "elpd": sum(score.lpd for score in scores if score.lpd is not None),
            **{name: _mean([getattr(score, name) for score in scores]) for name in _MEANS},
            "coverage": headline.pooled if headline else None,
            "coverage_by_part": headline.by_part if headline else {},
            "coverage_by_level": {str(level): each for level, each in coverages.items()},
        }
    )


def is_covered(pit: float, level: float) -> bool:
    return abs(pit - 0.5) <= level / 2


def _coverage(scores: Sequence[StepScore], parts: Sequence[str], level: float) -> Coverage | None:
    hits = {
        part: [is_covered(score.pit[part], level) for score in scores if part in score.pit]
        for part in parts
    }
    pooled = [hit for each in hits.values() for hit in each]
    if not pooled:
        return None
    by_part = {part: fmean(each) for part, each in hits.items() if each}
    return Coverage(pooled=fmean(pooled), by_part=by_part)


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
