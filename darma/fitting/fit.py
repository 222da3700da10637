"""From a history to a fit."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from darma.display.text import Brief, Displayed
from darma.engine.draws import Draws
from darma.errors import InputError, Notice
from darma.fitting.diagnostics import parameter_summaries
from darma.fitting.posterior import posterior_of
from darma.history import History
from darma.models.base import Model, SampledModel
from darma.models.filter import Filter
from darma.models.registry import as_modelled, check, learn, resolve
from darma.paths.effects import Start, effect_notices, effects_of
from darma.paths.quantiles import check_steps_and_levels, probabilities_of
from darma.progress import Progress, portion
from darma.schemas.effects import EFFECT_LEVELS, Effects
from darma.schemas.results import Diagnostics, FitSummary, Provenance, Selection
from darma.schemas.spec import DEFAULT_SEED, MAX_SEED, ModelSpec, Sampler

VERSION = version("darma-service")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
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
            parameters=parameter_summaries(self.draws),
            warnings=list(self.warnings),
            regressors=self.model.regressor_names(),
            splits=self.model.splits(self.history.parts),
            selection=self.selection,
        )

    def effects(
        self, horizon: int = 1, *, levels: Sequence[float] = EFFECT_LEVELS, change: float = 1.0
    ) -> Effects:
        """What `change` more of each covariate, from step 1 on, does to shares and amounts."""
        check_steps_and_levels(horizon, levels)
        if not self.spec.mean_covariates:
            raise InputError(
                "no_covariates", "The fit has no covariate in its mean, and so no effects."
            )
        if not (change and math.isfinite(change)):
            raise InputError("bad_change", f"`change` is {change}. Give a number other than 0.")
        total = None
        with suppress(InputError):  # The history holds shares alone.
            total = self.model.total(self.filter, self.history)
        start = Start(self.model, self.spec, self.history, self.filter, total)
        found = effects_of(start, horizon, probabilities_of(levels), change)
        return Effects(
            fit_id=self.id,
            origin=self.history.dates[-1],
            parts=list(self.history.parts),
            change=change,
            covariates=found,
            warnings=[
                *effect_notices(start, found, change),
                *(total.notices(self.spec) if total else []),
            ],
        )

    def _brief(self) -> Brief:
        return self.summary()._brief()


def fit_id(
    history: History, spec: ModelSpec, seed: int = DEFAULT_SEED, sampler: Sampler | None = None
) -> str:
    """A hash of all that decides the draws, so that an identical request finds its fit."""
    model = resolve(history, spec).model_dump(mode="json")
    settings = (sampler or Sampler()).model_dump()
    request = [VERSION, history.digest, model, seed, settings]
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
    history = as_modelled(history, spec)
    model = learn(history, spec)
    if isinstance(model, SampledModel):
        model = model.tuned(history, portion(progress, 0, 0))
    posterior = posterior_of(model, history, sampler, seed, progress)
    return Fit(
        id=fit_id(history, spec, seed, sampler),
        history=history,
        spec=spec,
        seed=seed,
        sampler=sampler,
        model=model,
        draws=posterior.draws,
        filter=posterior.filter,
        diagnostics=posterior.diagnostics,
        warnings=tuple(history_warnings(model, history)),
        versions={"darma": VERSION, "numpy": np.__version__, **posterior.versions},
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
