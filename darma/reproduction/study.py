"""The paper's protocol as backtests, saved piece by piece so that a run can resume."""

import datetime as dt
import hashlib
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from darma.backtesting import BacktestRequest, BacktestResult
from darma.backtesting.assembly import assemble
from darma.backtesting.pieces import Piece, PieceResult, plan, run_piece
from darma.datasets import PAPER_ROWS, h8
from darma.errors import InputError
from darma.fitting import fit_model
from darma.history import History
from darma.progress import Progress, portion
from darma.reproduction.published import REFERENCES
from darma.schemas.backtest_request import Refit
from darma.schemas.spec import PAPER_SAMPLER, ModelSpec

CENTERED, RAW = "centered", "raw"

_WINDOW = (dt.date(2015, 10, 7), dt.date(2025, 10, 1), PAPER_ROWS)
_SEED = 20251015


def paper_history() -> History:
    """The bundled weeks, refused unless they are the paper's window."""
    history = h8().head(PAPER_ROWS)
    window = (history.dates[0], history.dates[-1], len(history))
    if window != _WINDOW:
        raise InputError(
            "wrong_window",
            "The paper uses {} to {} ({} weeks), but the bundled data give {} to {} ({} weeks). "
            "Reinstall darma.".format(*_WINDOW, *window),
        )
    return history


def paper_request(reference: str, refit: Refit) -> BacktestRequest:
    if reference not in REFERENCES:
        raise InputError(
            "unknown_reference", f"The reference {reference!r} is not {' or '.join(REFERENCES)}."
        )
    models = {
        CENTERED: ModelSpec(preset="paper", reference=reference),
        RAW: ModelSpec(preset="paper-raw", reference=reference),
    }
    return BacktestRequest(
        models=models, origins=104, refit=refit, seed=_SEED, sampler=PAPER_SAMPLER
    )


def run_missing(
    history: History,
    requests: Sequence[BacktestRequest],
    folder: Path,
    progress: Progress,
) -> None:
    """Run and save each piece that `folder` does not hold yet."""
    work = [(request, piece) for request in requests for piece in plan(history, request)]
    for done, (request, piece) in enumerate(work):
        report = portion(progress, done / len(work), (done + 1) / len(work))
        path = _checkpoint(folder, history, request, piece)
        saved = _load(path)
        # An origin that failed, say on a full disk, is tried again.
        if saved is None or any(origin.error for origin in saved.origins):
            _save(path, run_piece(history, request, piece, fit_model, report))
        report(1.0)


def saved_result(history: History, request: BacktestRequest, folder: Path) -> BacktestResult | None:
    """The backtest, or None while any of its pieces is missing."""
    pieces = plan(history, request)
    saved = [_load(_checkpoint(folder, history, request, piece)) for piece in pieces]
    results = [result for result in saved if result]
    return assemble(history, request, results) if len(results) == len(pieces) else None


def _checkpoint(folder: Path, history: History, request: BacktestRequest, piece: Piece) -> Path:
    """Named by data and request, so that runs with other settings never mix."""
    settings = request.model_dump_json(exclude_none=True)
    key = hashlib.sha256((history.digest + settings).encode()).hexdigest()[:12]
    return folder / key / f"{piece.label}-{piece.first}-{piece.origins}.json"


def _load(path: Path) -> PieceResult | None:
    try:
        return PieceResult.model_validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        return None


def _save(path: Path, result: PieceResult) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file:
        file.write(result.model_dump_json().encode())
    Path(file.name).replace(path)
