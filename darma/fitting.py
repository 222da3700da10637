"""From a history to a fit."""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from darma import diagnostics as checks
from darma.draws import Draws
from darma.engine.program import open_program, versions
from darma.engine.sampling import Run, Target, sample, stricter
from darma.errors import InputError, Notice
from darma.history import History
from darma.models.base import Filter
from darma.models.parameters import parameter_names
from darma.models.pooled.model import PooledModel
from darma.models.random_walk import WalkModel
from darma.presets import Model, check, learn, resolve
from darma.progress import Progress, portion
from darma.results import Diagnostics, FitSummary, Provenance, Selection
from darma.spec import DEFAULT_SEED, MAX_SEED, ModelSpec, Sampler

VERSION = version("darma-service")
_FIRST_ATTEMPT = 0.8  # Of the progress bar. A retry gets the rest.


@dataclass(frozen=True, eq=False)
class Fit:
    """Posterior draws, and everything that they came from."""

    id: str
    history: History
    spec: ModelSpec
    """With the preset's choices filled in."""
    seed: int
    sampler: Sampler
    model: Model
    draws: Draws
    filter: Filter
    """After the history's last row."""
    diagnostics: Diagnostics
    warnings: tuple[Notice, ...]
    versions: dict[str, str]
    selection: Selection | None = None

    def summary(self) -> FitSummary:
        pooled = self.model if isinstance(self.model, PooledModel) else None
        return FitSummary(
            id=self.id,
            parts=list(self.history.parts),
            model=self.spec,
            seed=self.seed,
            sampler=self.sampler,
            diagnostics=self.diagnostics,
            provenance=Provenance(
                data_digest=self.history.digest,
                rows=len(self.history),
                first_date=self.history.dates[0],
                last_date=self.history.dates[-1],
                versions=self.versions,
            ),
            parameters=checks.summarize(self.draws),
            warnings=list(self.warnings),
            regressors=pooled.regressor_names() if pooled else [],
            splits=pooled.tree.named(self.history.parts) if pooled else [],
            selection=self.selection,
        )


def fit_id(
    history: History, spec: ModelSpec, seed: int = DEFAULT_SEED, sampler: Sampler | None = None
) -> str:
    """A hash of all that decides the draws, so that an identical request finds its fit."""
    request = [
        VERSION,
        history.digest,
        resolve(history, spec).model_dump(mode="json"),
        seed,
        (sampler or Sampler()).model_dump(),
    ]
    return hashlib.sha256(json.dumps(request).encode()).hexdigest()[:32]


def fit_model(
    history: History,
    spec: ModelSpec,
    *,
    seed: int = DEFAULT_SEED,
    sampler: Sampler | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit any preset but `auto`. Whatever `progress` raises stops the sampler, and propagates."""
    check(history, spec)
    if not 0 <= seed <= MAX_SEED:
        raise InputError("bad_seed", f"`seed` is {seed}. Choose one from 0 to {MAX_SEED}.")
    spec, sampler = resolve(history, spec), sampler or Sampler()
    model = learn(history, spec)
    software = {"darma": VERSION, "numpy": np.__version__}
    if isinstance(model, WalkModel):
        draws = Draws(parameter_names(model.shapes()), np.array([[[model.estimate(history)]]]), {})
        state: Filter = model.refilter(draws.by_parameter, history)
        diagnostics = Diagnostics(status="ok")
    else:
        target = model.target(history, reparameterize=sampler.reparameterize)
        names = parameter_names(model.shapes())
        labels = model.labels(history.parts) if isinstance(model, PooledModel) else names
        run, draws, diagnostics = _sample(target, names, labels, sampler, seed, progress)
        software |= versions(target.program)
        report = run.output.variable("report").reshape(draws.stats["lp__"].size, -1).T.copy()
        link_gap, stored = model.read_report(report[3:])
        state = model.resume(draws.by_parameter, history, stored)
        diagnostics = checks.with_conditions(
            diagnostics,
            checks.conditions_of(state, report[:3], link_gap),
            can_run_away=model.can_run_away,
        )
    return Fit(
        id=fit_id(history, spec, seed, sampler),
        history=history,
        spec=spec,
        seed=seed,
        sampler=sampler,
        model=model,
        draws=draws,
        filter=state,
        diagnostics=diagnostics,
        warnings=tuple(history_warnings(model, history)),
        versions=software,
    )


def history_warnings(model: Model, history: History) -> list[Notice]:
    warnings = [*history.warnings, *model.notices(history)]
    if history.calendar.frequency == "irregular":
        message = (
            "The dates follow no calendar. Rows are taken as evenly spaced, and forecast dates "
            f"are {history.calendar.step} days apart."
        )
        warnings.append(Notice(code="irregular_dates", message=message))
    return warnings


def _sample(
    target: Target,
    names: tuple[str, ...],
    labels: tuple[str, ...],
    sampler: Sampler,
    seed: int,
    progress: Progress | None,
) -> tuple[Run, Draws, Diagnostics]:
    def attempt(settings: Sampler, earlier: Run | None) -> tuple[Run, Draws, Diagnostics]:
        report = portion(progress, *((_FIRST_ATTEMPT, 1.0) if earlier else (0.0, _FIRST_ATTEMPT)))
        report(0.0)
        with open_program(target.program, report) as program:
            run = sample(program, target, settings, seed, earlier)
        stats = {n: run.output.variable(n)[:, :, 0] for n in run.output.names if n.endswith("__")}
        draws = Draws(names, run.output.variable("theta"), stats)
        return run, draws, checks.check_sampler(draws, settings.max_treedepth, labels)

    run, draws, first = attempt(sampler, None)
    if first.status == "ok" or not sampler.retry:
        return run, draws, first
    run, draws, second = attempt(stricter(sampler), run)
    return run, draws, second.model_copy(update={"retried": True, "first_attempt": first.problems})
