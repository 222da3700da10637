"""One model's origins, summed up."""

import datetime as dt
from collections.abc import Callable, Sequence
from itertools import chain
from statistics import fmean

from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import (
    AmountTotals,
    Coverage,
    LimitTotals,
    ModelScores,
    OriginScore,
    QuantityScore,
    QuantityTotals,
    StepScore,
    TailMisses,
    Totals,
)
from darma.schemas.spec import ModelSpec

HEADLINE_LEVEL = 0.95
_TAIL_LEVEL = 0.99
_MEANS = ("rmse", "mae", "aitchison", "crps", "energy")


def model_scores(
    origins: list[OriginScore],
    *,
    model: ModelSpec | None,
    baseline: bool,
    parts: Sequence[str],
    request: BacktestRequest,
) -> ModelScores:
    first, *later = (
        _with_quantities(
            totals(at_step(origins, step), step, parts, request.levels), origins, parts, request
        )
        for step in range(1, request.horizon + 1)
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


Loss = Callable[[StepScore], float | None]


def share_loss(score: StepScore) -> float | None:
    return score.crps


def amount_loss(score: StepScore) -> float | None:
    return _mean([each.loss for each in score.amounts.values()])


def losses_by_origin(origins: Sequence[OriginScore], of: Loss = share_loss) -> dict[dt.date, float]:
    """Each origin's mean CRPS over its steps."""
    losses = {each.origin: _mean([of(step) for step in (each, *each.later)]) for each in origins}
    return {date: loss for date, loss in losses.items() if loss is not None}


def at_step(origins: Sequence[OriginScore], step: int) -> list[StepScore]:
    """The forecasts of that many steps which have a log score."""
    return [score for score in _all_at_step(origins, step) if score.lpd is not None]


def _all_at_step(origins: Sequence[OriginScore], step: int) -> list[StepScore]:
    return [score for origin in origins for score in [origin, *origin.later][step - 1 : step]]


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
            "misses_99": share_misses(scores),
        }
    )


def is_covered(pit: float, level: float) -> bool:
    return abs(pit - 0.5) <= level / 2


def _tail_misses(pits: Sequence[float]) -> TailMisses | None:
    if not pits:
        return None
    missed = [pit for pit in pits if not is_covered(pit, _TAIL_LEVEL)]
    below = sum(pit < 0.5 for pit in missed)
    return TailMisses(
        below=below, above=len(missed) - below, of=len(pits), rate=len(missed) / len(pits)
    )


def _quantity_totals(
    scores: Sequence[QuantityScore | None], levels: Sequence[float]
) -> QuantityTotals:
    known = [each for each in scores if each]
    if not known:
        return QuantityTotals(scored=0)
    coverages = {
        level: fmean(is_covered(each.pit, level) for each in known)
        for level in sorted({*levels, HEADLINE_LEVEL})
    }
    return QuantityTotals(
        scored=len(known),
        loss=fmean(each.loss for each in known),
        coverage=coverages[HEADLINE_LEVEL],
        coverage_by_level={str(level): each for level, each in coverages.items()},
        misses_99=_tail_misses([each.pit for each in known]),
    )


def share_misses(scores: Sequence[StepScore]) -> TailMisses | None:
    return _tail_misses([pit for score in scores for pit in score.pit.values()])


def _with_quantities(
    shares: Totals, origins: Sequence[OriginScore], parts: Sequence[str], request: BacktestRequest
) -> Totals:
    scores, levels = _all_at_step(origins, shares.step), request.levels
    found: dict[str, object] = {}
    if request.amounts:
        by_part = {part: [score.amounts.get(part) for score in scores] for part in parts}
        found["amounts"] = AmountTotals(
            **dict(_quantity_totals([*chain.from_iterable(by_part.values())], levels)),
            by_part={part: _quantity_totals(each, levels) for part, each in by_part.items()},
        )
        found["total"] = _quantity_totals([score.total for score in scores], levels)
    limits = []
    for number, limit in enumerate(request.limits):
        own = [each for score in scores if score.limits and (each := score.limits[number])]
        limits.append(
            LimitTotals(
                **dict(_quantity_totals(own, levels)),
                name=limit.label,
                crossings=sum(each.crossed for each in own),
                expected_crossings=sum(each.chance for each in own),
            )
        )
    return shares.model_copy(update=found | {"limits": limits})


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
