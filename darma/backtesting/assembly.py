"""From the pieces' origins to a whole backtest."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from darma.backtesting.comparisons import compare_all, verdict
from darma.backtesting.pieces import (
    BASELINES,
    RANDOM_WALK,
    SEASONAL_NAIVE,
    Fitter,
    PieceResult,
    contenders,
    origin_rows,
    plan,
    run_piece,
)
from darma.backtesting.rolling import ScoringError, failed_origin
from darma.errors import Notice, listing
from darma.history import History
from darma.models.registry import family_of
from darma.progress import Pause, Progress, no_pause, portion
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import BacktestResult, ModelScores, OriginScore, StepScore
from darma.scoring.scores import is_scorable
from darma.scoring.totals import at_step, model_scores

_LEAST_EFFECTIVE_PATHS = 5


def run_backtest(
    history: History,
    request: BacktestRequest,
    fitter: Fitter,
    progress: Progress | None = None,
    pause: Pause = no_pause,
) -> BacktestResult:
    pieces = plan(history, request)
    # The baselines take next to no time, and would make the progress leap.
    costs = [piece.origins * (1 if piece.label in BASELINES else 50) for piece in pieces]
    marks = [done / sum(costs) for done in accumulate(costs, initial=0)]
    results = [
        run_piece(history, request, piece, fitter, portion(progress, start, end), pause)
        for piece, (start, end) in zip(pieces, pairwise(marks), strict=True)
    ]
    return assemble(history, request, results)


def assemble(
    history: History, request: BacktestRequest, results: Sequence[PieceResult]
) -> BacktestResult:
    """Put pieces together, in any order. The origins of a missing piece count as failed.

    The random walk stands in for those. It needs no sampler, so if a piece of its own is missing,
    the fault is not a model's, and there is no backtest.
    """
    found = {
        (result.piece.label, rows): origin
        for result in results
        for rows, origin in enumerate(result.origins, start=result.piece.first)
    }

    def origin_of(label: str, rows: int) -> OriginScore:
        unfinished = "The work on this origin did not finish."
        return found.get((label, rows)) or failed_origin(history, rows, unfinished)

    origins = origin_rows(history, request)
    if missing := [rows for rows in origins if (RANDOM_WALK, rows) not in found]:
        raise ScoringError(
            "scoring_failed",
            f"Not even the random walk could be scored at {len(missing)} of {len(origins)} "
            "origins. The errors of this backtest's pieces, and the workers' log, say why.",
        )
    models = {
        label: model_scores(
            [_or_else(origin_of(label, rows), found[RANDOM_WALK, rows]) for rows in origins],
            model=spec,
            baseline=label in BASELINES,
            parts=history.parts,
            request=request,
        )
        for label, spec in contenders(history, request).items()
    }
    comparisons = compare_all(models, request.horizon)
    used = sorted({name for result in results for name in result.covariates})
    known = [name for name in used if request.knows(name)]
    caveat = f" The forecasts took {listing(known)} as known ahead." if known else ""
    return BacktestResult(
        parts=list(history.parts),
        refit=request.refit,
        horizon=request.horizon,
        seed=request.seed,
        models=models,
        comparisons=comparisons,
        warnings=[
            *history.warnings,
            *_history_warnings(history, origins, models),
            *(notice for label in models for notice in _model_warnings(label, models[label])),
        ],
        verdict=verdict(models, comparisons) + caveat,
        drivers_known=known,
        data_digest=history.digest,
        versions=_versions(results),
    )


def _versions(results: Sequence[PieceResult]) -> dict[str, str]:
    """Workers may differ, as during an upgrade, so every version that took part is named."""
    seen: dict[str, set[str]] = {}
    for result in results:
        for name, version in result.versions.items():
            seen.setdefault(name, set()).add(version)
    return {name: ", ".join(sorted(seen[name])) for name in sorted(seen)}


def _or_else(origin: OriginScore, fallback: OriginScore) -> OriginScore:
    """A failed origin takes the random walk's scores, as a user with no forecast would.

    Leaving it out would make totals incomparable, and reward failing at the hard origins.
    """
    if origin.error is None:
        return origin
    names = (*StepScore.model_fields, "later")
    return origin.model_copy(update={name: getattr(fallback, name) for name in names})


def _history_warnings(
    history: History, origins: range, models: Mapping[str, ModelScores]
) -> Iterator[Notice]:
    if empty := [history.dates[row] for row in origins if not is_scorable(history, row)]:
        yield Notice(
            code="unscored_rows",
            message=f"{len(empty)} row(s), first {empty[0]}, have too few known cells to score. "
            "They are left out of every model's totals.",
        )
    if history.calendar.season and SEASONAL_NAIVE not in models:
        yield Notice(
            code="no_seasonal_baseline",
            message=f"The {origins.start} rows before the first origin are too few for a seasonal "
            f"naive forecast with a season of {history.calendar.season} rows.",
        )
    floored = any(each.model and family_of(each.model).floors_zeros for each in models.values())
    if floored and (history.amounts[origins.start :] == 0).any():
        yield Notice(
            code="scores_not_comparable",
            message="Some scored rows hold zeros. The paper's presets give a density at their "
            "floor there and the others a probability, so compare them by CRPS, not by ELPD.",
        )


def _model_warnings(label: str, scores: ModelScores) -> Iterator[Notice]:
    if failed := [origin for origin in scores.origins if origin.error]:
        stand_in = "" if label == RANDOM_WALK else " The random walk's scores stand in."
        yield Notice(
            code="failed_origins",
            message=f"'{label}' gave no forecast at {len(failed)} of {len(scores.origins)} "
            f"origins.{stand_in} At {failed[0].date}: {failed[0].error}",
        )
    doubtful = [
        origin.date
        for origin in scores.origins
        if origin.diagnostics and origin.diagnostics.status == "failed"
    ]
    if doubtful:
        yield Notice(
            code="failed_diagnostics",
            message=f"{len(doubtful)} fit(s) of '{label}' failed their checks, first for "
            f"{doubtful[0]}. They are scored like the rest.",
        )
    for name in dict.fromkeys(name for origin in scores.origins for name in origin.out_of_range):
        found = [each.out_of_range[name] for each in scores.origins if name in each.out_of_range]
        yield Notice(
            code="covariate_out_of_range",
            message=f"At {len(found)} of the {len(scores.origins)} origins of '{label}', a "
            f"covariate lay outside the range of the fit. At the first: {found[0]}",
        )
    for totals in scores.later:
        counts = [score.effective_paths or 0 for score in at_step(scores.origins, totals.step)]
        if 4 * sum(count < _LEAST_EFFECTIVE_PATHS for count in counts) > len(counts):
            yield Notice(
                code="rough_log_score",
                message=f"From step {totals.step}, the log scores of '{label}' often rest on a "
                "handful of simulated paths, which makes them too low. Use CRPS there.",
            )
            break
