"""A fit's last rows, scored as a backtest would score them but with the fit's own parameters."""

from dataclasses import dataclass

from darma.backtesting import BacktestRequest, BacktestResult
from darma.backtesting.assembly import assemble
from darma.backtesting.pieces import PieceResult, plan, run_piece
from darma.backtesting.rolling import ENSEMBLE_SIZE, Trained, roll
from darma.errors import InputError
from darma.fitting import Fit, fit_model
from darma.history import History
from darma.models.registry import least_rows
from darma.progress import Progress
from service.simulations.turns import stop_if_left

_MOST_ROWS = 104
# Scoring costs the same for each cell, and someone is waiting for the report.
_MOST_CELLS = 2000
_BYTES_PER_SCORED_CELL = 400


@dataclass(frozen=True)
class InSample:
    scores: BacktestResult | None = None
    why_not: str | None = None

    @property
    def bytes_held(self) -> int:
        if self.scores is None:
            return len(self.why_not or "")
        rows = sum(len(model.origins) for model in self.scores.models.values())
        return rows * len(self.scores.parts) * _BYTES_PER_SCORED_CELL


def score_in_sample(fit: Fit) -> InSample:
    """Each row's forecast knows only the rows before it, but the parameters have seen them all."""
    history, label = fit.history, fit.spec.preset
    room = len(history) - least_rows(fit.spec)
    rows = min(_MOST_ROWS, _MOST_CELLS // len(history.parts), len(history) // 2, room)
    request = BacktestRequest(
        models={label: fit.spec}, origins=max(rows, 1), refit="never", seed=fit.seed
    )
    try:
        pieces = plan(history, request)
    except InputError as error:
        return InSample(why_not=error.detail)

    def already_fitted(training: History, _seed: int, _progress: Progress) -> Trained:
        thinning = -(-fit.filter.size // ENSEMBLE_SIZE)
        return Trained(fit.model.refilter(fit.draws.by_parameter[:, ::thinning].copy(), training))

    results = []
    for piece in pieces:
        if piece.label == label:
            origins = range(piece.first, piece.first + piece.origins)
            scores = roll(history, request, origins, already_fitted, stop_if_left)
            results.append(PieceResult(piece=piece, origins=list(scores)))
        else:
            results.append(run_piece(history, request, piece, fit_model, stop_if_left))
    return InSample(assemble(history, request, results))
