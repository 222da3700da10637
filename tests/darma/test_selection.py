import numpy as np
import pytest

from darma.backtesting import BacktestRequest, backtest
from darma.backtesting.selection import choose
from darma.schemas.spec import ModelSpec, Sampler
from tests.darma.simulation.known import wandering_shares, weekly_history

AUTO = ModelSpec(preset="auto", revision=1, heavy_tails=False)
SAMPLER = Sampler(chains=1, warmup=100, draws=100, retry=False)


def one_noisy_part(rows):
    """The first part swings widely, while the ratio of the other two hardly moves."""
    random = np.random.default_rng(1)
    first, second = random.beta(20, 80, rows), random.beta(8000, 12_000, rows)
    return np.column_stack([first, (1 - first) * second, (1 - first) * (1 - second)])


def test_it_picks_the_tree_when_parts_differ_in_precision():
    selection = choose(weekly_history(one_noisy_part(60)), AUTO, sampler=SAMPLER)

    walk, standard, tree = selection.candidates
    assert selection.chosen == ModelSpec(preset="tree", revision=1, heavy_tails=False)
    assert selection.origins == 15
    assert tree.elpd > standard.elpd > walk.elpd
    assert f"{tree.elpd - standard.elpd:.1f} over 'standard'" in selection.reason


def test_its_evidence_is_a_holdout_backtest():
    history = weekly_history(wandering_shares(40))

    selection = choose(history, AUTO, seed=3, sampler=SAMPLER)

    models = {"standard": AUTO.model_copy(update={"preset": "standard"})}
    request = BacktestRequest(models=models, origins=10, refit="never", seed=3, sampler=SAMPLER)
    scores = backtest(history, request).models
    for candidate in selection.candidates[:2]:
        assert candidate.elpd == pytest.approx(scores[candidate.preset].elpd)
    assert selection.chosen.preset == max(selection.candidates, key=lambda each: each.elpd).preset


def test_in_a_backtest_it_chooses_from_the_training_rows():
    shares = one_noisy_part(41)
    changed = np.vstack([shares[:-1], [0.2, 0.01, 0.79]])  # A row that the tree would hate.
    request = BacktestRequest(models={"auto": AUTO}, origins=1, sampler=SAMPLER)

    (before,), (after,) = (
        backtest(weekly_history(rows), request).models["auto"].origins for rows in (shares, changed)
    )

    assert before.preset == after.preset == "tree"
    assert before.mean == after.mean


def test_with_nothing_to_hold_out_it_says_so():
    selection = choose(weekly_history(wandering_shares(9)), AUTO, sampler=SAMPLER)

    assert (selection.chosen.preset, selection.origins) == ("standard", 0)
    assert "untested" in selection.reason


def test_the_newest_revision_chooses_by_several_steps():
    history = weekly_history(one_noisy_part(48))
    selection = choose(history, ModelSpec(preset="auto"), sampler=SAMPLER)

    request = BacktestRequest(origins=12, horizon=4, refit="never", sampler=SAMPLER)
    result = backtest(history, request)
    walk, standard = selection.candidates
    steps = [result.models["standard"], *result.models["standard"].later]
    assert (selection.steps, selection.chosen) == (4, ModelSpec(revision=3))
    assert standard.loss == pytest.approx(np.mean([step.crps for step in steps]))
    assert standard.loss < walk.loss
    gain = f"loss {standard.loss / walk.loss - 1:+.0%}, too few origins: a test needs 16"
    assert f"1 to 4, 'standard' cannot be told from the random walk ({gain})" in result.verdict
