"""A backtest cut into pieces that can run in any order, on any machine, and again after a crash."""

from typing import Protocol

from pydantic import BaseModel, ConfigDict

from darma.backtesting.quantities import Quantities
from darma.backtesting.rolling import Trained, covariates_of, roll
from darma.errors import InputError, listing, quote
from darma.fitting import Fit
from darma.history import History
from darma.models.random_walk.model import walk_filter
from darma.models.registry import check, least_rows, pinned
from darma.progress import Pause, Progress, no_pause
from darma.schemas.backtest_request import BacktestRequest
from darma.schemas.backtest_results import OriginScore
from darma.schemas.spec import ModelSpec, Sampler

RANDOM_WALK = "random-walk"
SEASONAL_NAIVE = "seasonal-naive"
BASELINES = (RANDOM_WALK, SEASONAL_NAIVE)

_MOST_DEFAULT_ORIGINS = 104
# Each run of origins starts with a fit. That lets runs go to different workers, and bounds the
# age of what reweighting cannot update, such as a model's scaling and its tree.
_LONGEST_RUN = 52
# The seasonal naive forecast needs some errors of its own to learn its precision from.
_LEAST_SEASONAL_PAIRS = 4


class Fitter(Protocol):
    """What fits a spec. It is handed in, because fitting `auto` takes a backtest in its turn."""

    def __call__(
        self, history: History, spec: ModelSpec, *, seed: int, sampler: Sampler, progress: Progress
    ) -> Fit: ...


class Piece(BaseModel):
    """A run of consecutive origins for one model."""

    model_config = ConfigDict(frozen=True)

    label: str
    first: int
    """Training rows at the first origin."""
    origins: int


class PieceResult(BaseModel):
    piece: Piece
    origins: list[OriginScore]
    versions: dict[str, str] = {}
    """Of the software that made its fits."""
    covariates: list[str] = []
    """Those that its fits used."""


def plan(history: History, request: BacktestRequest) -> list[Piece]:
    """The work to do. Raises InputError for a backtest that cannot be run."""
    origins = origin_rows(history, request)
    pieces = []
    for label, spec in contenders(history, request).items():
        if spec is not None:
            _check_model(history, origins.start, label, spec)
        if request.refit == "never":
            length = len(origins)
        else:
            length = 1 if request.refit == "every" and label not in BASELINES else _LONGEST_RUN
        pieces += [
            Piece(label=label, first=first, origins=min(length, origins.stop - first))
            for first in origins[::length]
        ]
    Quantities(history, request).check(origins.start)
    _check_drivers(history, request)
    return pieces


def run_piece(
    history: History,
    request: BacktestRequest,
    piece: Piece,
    fitter: Fitter,
    progress: Progress | None = None,
    pause: Pause = no_pause,
) -> PieceResult:
    """Score a piece's origins. An exception from `progress` stops it and propagates."""
    spec = contenders(history, request)[piece.label]
    versions: dict[str, str] = {}
    covariates: set[str] = set()

    def train(training: History, seed: int, progress: Progress) -> Trained:
        if spec is None:
            season = _season(history, origin_rows(history, request).start)
            return Trained(walk_filter(training, lag=season), lag=season)
        fit = fitter(training, spec, seed=seed, sampler=request.sampler, progress=progress)
        versions.update(fit.versions)
        chosen = fit.spec.preset if fit.selection else None
        covariates.update(covariates_of(fit.spec))
        return Trained(
            fit.filter, fit.diagnostics, chosen, None if piece.label in BASELINES else fit
        )

    origins = range(piece.first, piece.first + piece.origins)
    scores = []
    for score in roll(history, request, origins, train, progress):
        scores.append(score)
        pause()
    return PieceResult(
        piece=piece, origins=scores, versions=versions, covariates=sorted(covariates)
    )


def origin_rows(history: History, request: BacktestRequest) -> range:
    """Training rows at each origin. The last origin still has `horizon` rows after it."""
    needed = max(map(least_rows, (ModelSpec(preset="random-walk"), *request.models.values())))
    stop = len(history) - request.horizon + 1
    room = stop - needed
    count = request.origins or max(1, min(_MOST_DEFAULT_ORIGINS, len(history) // 4, room))
    if count > room:
        fix = f"Set `origins` to {room} or fewer, or add rows." if room > 0 else "Add rows."
        raise InputError(
            "too_few_rows",
            f"This backtest needs {needed + count + request.horizon - 1} rows: {needed} to train "
            f"on, and {count + request.horizon - 1} for {count} origin(s) at horizon "
            f"{request.horizon}. The history has {len(history)}. {fix}",
        )
    return range(stop - count, stop)


def contenders(history: History, request: BacktestRequest) -> dict[str, ModelSpec | None]:
    """The caller's models, then the baselines. The seasonal naive forecast has no spec."""
    for label, spec in request.models.items():
        if label in BASELINES and spec.preset != label:
            raise InputError(
                "reserved_label",
                f"The label {label!r} in `models` belongs to a baseline. Choose another.",
            )
    models: dict[str, ModelSpec | None] = {
        label: pinned(spec) for label, spec in request.models.items()
    }
    models.setdefault(RANDOM_WALK, pinned(ModelSpec(preset=RANDOM_WALK)))
    if _season(history, origin_rows(history, request).start):
        models[SEASONAL_NAIVE] = None
    return models


def _season(history: History, rows: int) -> int:
    """Rows in a season; 0 if there is none, or the training rows are too few to have seen it."""
    season = history.head(rows).calendar.season or 0
    return season if rows >= season + _LEAST_SEASONAL_PAIRS else 0


def _check_drivers(history: History, request: BacktestRequest) -> None:
    named = [] if isinstance(request.drivers_known, bool) else request.drivers_known
    if unknown := [name for name in named if name not in history.covariates]:
        raise InputError(
            "unknown_covariate",
            f"`drivers_known` names {quote(unknown[0])}, which is no covariate. The history has "
            f"{listing(history.covariates) or 'none'}.",
        )


def _check_model(history: History, first: int, label: str, spec: ModelSpec) -> None:
    before = f", on the {first} rows before the first origin"
    for rows, where in ((history, ""), (history.head(first), before)):
        try:
            check(rows, spec)
        except InputError as error:
            raise type(error)(error.code, f"Model {label!r}{where}: {error.detail}") from error
