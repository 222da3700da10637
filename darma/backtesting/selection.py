"""The preset `auto`: backtest the candidates on a history's last rows, and pick one."""

from collections.abc import Mapping
from dataclasses import replace

from darma.backtesting.assembly import run_backtest
from darma.errors import InputError
from darma.fitting import Fit, fit_id, fit_model
from darma.history import History
from darma.models.registry import check, family_of, least_rows
from darma.progress import Pause, Progress, no_pause, portion
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import BacktestResult, ModelScores
from darma.schemas.presets import Preset
from darma.schemas.results import Candidate, Selection
from darma.schemas.spec import DEFAULT_SEED, ModelSpec, Sampler

_MOST_ORIGINS = 52
_LEAST_ORIGINS = 4
# A mean log score needs far fewer draws than the tail of a forecast does.
_MOST_CHAINS, _MOST_DRAWS = 2, 400
_CHOOSING = 0.75  # Of the progress bar.


def fit_preset(
    history: History,
    spec: ModelSpec,
    *,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
    pause: Pause = no_pause,
) -> Fit:
    """Fit any preset. For `auto`, choose a model first."""
    if not family_of(spec).candidates(spec):
        return fit_model(history, spec, seed=seed, sampler=sampler, progress=progress)
    check(history, spec)
    choosing, fitting = portion(progress, 0, _CHOOSING), portion(progress, _CHOOSING, 1)
    selection = choose(history, spec, seed=seed, sampler=sampler, progress=choosing, pause=pause)
    chosen = fit_model(history, selection.chosen, seed=seed, sampler=sampler, progress=fitting)
    return replace(chosen, id=fit_id(history, spec, seed, sampler), selection=selection)


def choose(
    history: History,
    spec: ModelSpec,
    *,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
    pause: Pause = no_pause,
) -> Selection:
    """The candidate that forecasts a holdout best: by log score at one step, by CRPS at several."""
    specs = family_of(spec).candidates(spec)
    needed = max(map(least_rows, specs.values()))
    steps = family_of(spec).judged_steps(history)
    origins = min(_MOST_ORIGINS, len(history) // 4, len(history) - needed - steps + 1)
    if origins < _LEAST_ORIGINS:
        return _untested(history, specs)
    training = history.head(len(history) - origins - steps + 1)
    refusals = {preset: _refusal(training, each) for preset, each in specs.items()}
    if all(refusals.values()):
        return _untested(history, specs)
    # One fit each: a choice that cost many would make `auto` too slow to backtest in its turn.
    request = BacktestRequest(
        models={preset: each for preset, each in specs.items() if not refusals[preset]},
        origins=origins,
        horizon=steps,
        refit="never",
        seed=seed,
        sampler=_lighter(sampler or Sampler()),
    )
    result = run_backtest(history, request, fit_model, progress, pause)
    candidates = [
        _evidence(preset, result.models.get(preset), refusals[preset]) for preset in specs
    ]
    eligible = {
        each.preset: each.elpd if steps == 1 else -(each.loss or 0.0)
        for each in candidates
        if each.elpd is not None
    }
    if not eligible:
        return _untested(history, specs)
    best = max(eligible, key=eligible.__getitem__)
    reason = _reason(best, eligible, result)
    return Selection(
        chosen=specs[best], origins=origins, candidates=candidates, reason=reason, steps=steps
    )


def _lighter(sampler: Sampler) -> Sampler:
    chains, draws = min(sampler.chains, _MOST_CHAINS), min(sampler.draws, _MOST_DRAWS)
    return sampler.model_copy(update={"chains": chains, "draws": draws, "retry": False})


def _refusal(history: History, spec: ModelSpec) -> str | None:
    try:
        check(history, spec)
    except InputError as error:
        return error.detail
    return None


def _evidence(preset: Preset, scores: ModelScores | None, refusal: str | None) -> Candidate:
    if scores is None:
        return Candidate(preset=preset, elpd=None, note=refusal)
    if scores.failures:
        error = next(origin.error for origin in scores.origins if origin.error)
        note = f"It gave no forecast at {len(scores.failures)} origin(s). {error}"
        return Candidate(preset=preset, elpd=None, note=note)
    return Candidate(
        preset=preset,
        elpd=scores.elpd,
        crps=scores.crps,
        coverage=scores.coverage,
        loss=scores.loss,
    )


def _reason(best: Preset, merits: Mapping[Preset, float], result: BacktestResult) -> str:
    rows = result.models[best].scored
    others = sorted(set(merits) - {best}, key=merits.__getitem__, reverse=True)
    if not others:
        return f"Only '{best}' could forecast the last {rows} rows."
    if result.horizon > 1:
        losses = " and ".join(f"{-merits[other]:.3g} for '{other}'" for other in others)
        return (
            f"'{best}' forecast best 1 to {result.horizon} steps ahead from {rows} origins, with a "
            f"mean CRPS of {-merits[best]:.3g} against {losses}."
        )
    leads = " and ".join(f"{merits[best] - merits[other]:.1f} over '{other}'" for other in others)
    p_value = next(
        each.p_value
        for each in result.comparisons
        if {each.model, each.against} == {best, others[0]}
    )
    is_clear = p_value is not None and p_value < 0.05
    doubt = "" if is_clear else f" Its lead over '{others[0]}' may be luck."
    return f"'{best}' forecast the last {rows} rows best, with an ELPD lead of {leads}.{doubt}"


def _untested(history: History, specs: Mapping[Preset, ModelSpec]) -> Selection:
    """With nothing to hold out, the default preset if the rows allow it."""
    default = ModelSpec().preset
    preset = next(iter(specs)) if _refusal(history, specs[default]) else default
    return Selection(
        chosen=specs[preset],
        origins=0,
        candidates=[Candidate(preset=each, elpd=None) for each in specs],
        reason=f"The history has too few usable rows to hold any out, so '{preset}' is untested.",
    )
