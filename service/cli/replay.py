"""`darma replay`: sample a stored fit again, and confirm that the draws are the same."""

from typing import Annotated, Any

import numpy as np
import typer

from darma.fitting import Fit, fit_model
from service.backend.connections import Backend
from service.cli.environment import DataDir, opened, settings_for
from service.fits.storage import load_fit
from service.refits.provenance import provenance_of
from service.stress_tests import runs
from service.stress_tests.tables import StoredStressTest

_ROUNDING = 1e-8  # Of a figure or, for a small one, of 1.


def replay(
    fit_id: Annotated[str, typer.Argument(help="The id of a stored fit or stress test.")],
    data_dir: DataDir = None,
) -> None:
    """Refit from a fit's own data, model and seed. Exits with 1 unless every draw is the same.

    A stress test is first simulated again, and then its fit is replayed.
    """
    with opened(settings_for(data_dir)) as backend:
        with backend.read() as session:
            is_run = session.get(StoredStressTest, fit_id) is not None
        if is_run:
            fit_id = _replay_run(backend, fit_id)
        stored = load_fit(backend, fit_id)
        with backend.read() as session:
            uses = provenance_of(session, fit_id).series
    history = stored.history
    print(f"Fit       {stored.id}")
    for use in uses:
        print(f"Series    {use.name}, version {use.version}")
    print(f"Data      {len(history)} rows to {history.dates[-1]}, digest {history.digest}")
    print(f"Model     {stored.spec.model_dump_json(exclude_none=True)}, seed {stored.seed}")
    print(f"Software  {_listed(stored.versions)}", flush=True)

    again = fit_model(history, stored.spec, seed=stored.seed, sampler=stored.sampler)
    if not np.array_equal(stored.draws.values, again.draws.values):
        print(f"Not confirmed: the draws differ. {_how_far(stored, again)}")
        if again.versions != stored.versions:
            print(f"This machine has {_listed(again.versions)}. Replay with the fit's versions.")
        else:
            print("The software is the same. Another kind of processor can round differently.")
        raise typer.Exit(1)
    print(f"Confirmed: all {stored.filter.size} draws are the same, to the last bit.")


def _replay_run(backend: Backend, run_id: str) -> str:
    """Returns the id of its fit."""
    stored = runs.load_run(backend, run_id)
    print(f"Run       {stored.id}, of {stored.series}, version {stored.version}", flush=True)
    again = runs.computed(runs.inputs_of(backend, run_id))
    with backend.read() as session:
        kept = runs.get_run(session, run_id).result or {}
    figures = ("baseline", "scenarios", "differences", "data_digest")
    gap = _largest_gap({name: kept[name] for name in figures}, again.model_dump(mode="json"))
    if gap > _ROUNDING:
        print(f"Not confirmed: the figures differ. It ran with {_listed(stored.versions)}.")
        print(f"This machine has {_listed(again.versions)}.")
        raise typer.Exit(1)
    rounding = f", but for another processor's rounding ({gap:.0e})" if gap else ""
    print(f"Confirmed: every figure of the stress test is the same{rounding}.")
    return stored.fit_id


def _largest_gap(stored: Any, again: Any) -> float:
    """Between the stored figures and their twins. A later release may report more of them."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return max((_largest_gap(each, again.get(key)) for key, each in stored.items()), default=0)
    if isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        return max(map(_largest_gap, stored, again), default=0)
    if isinstance(stored, float) and isinstance(again, float):
        return abs(stored - again) / max(abs(stored), 1)
    return 0 if stored == again else np.inf


def _how_far(stored: Fit, again: Fit) -> str:
    if stored.draws.names != again.draws.names:
        return "They have other parameters."
    first, second = stored.draws.by_parameter, again.draws.by_parameter
    gaps, spread = np.abs(first.mean(axis=1) - second.mean(axis=1)), first.std(axis=1)
    if not spread.any():
        return f"The estimates differ by up to {gaps.max():.3g}."
    largest = (gaps[spread > 0] / spread[spread > 0]).max()
    return f"Posterior means differ by up to {largest:.2g} standard deviations."


def _listed(versions: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in versions.items())
