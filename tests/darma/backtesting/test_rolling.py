import numpy as np
import pandas as pd
import pytest

import darma
from darma.backtesting import BacktestRequest, backtest
from darma.backtesting.assembly import assemble
from darma.backtesting.pieces import PieceResult, plan, run_piece
from darma.backtesting.rolling import Trained, roll
from darma.errors import InputError, SamplerError
from darma.fitting import fit_model
from darma.forecasting import forecast_from
from darma.models.random_walk.model import walk_filter
from darma.models.registry import least_rows
from darma.schemas.spec import ModelSpec, Sampler
from tests.darma.simulation.known import wandering_shares, weekly_history

SAMPLER = Sampler(chains=2, warmup=100, draws=150, retry=False)
SHARES = wandering_shares(70)
HISTORY = weekly_history(SHARES)
PAPER = ModelSpec(preset="paper")


def request_for(preset="paper", **fields):
    return BacktestRequest(models={"model": {"preset": preset}}, sampler=SAMPLER, **fields)


@pytest.fixture(scope="module")
def every():
    request = request_for(origins=3, refit="every")
    return request, [
        run_piece(HISTORY, request, piece, fit_model) for piece in plan(HISTORY, request)
    ]


@pytest.mark.parametrize(
    ("preset", "refit"),
    [("paper", "every"), ("paper", "auto"), ("standard", "never"), ("tree", "auto")],
)
def test_changing_the_future_changes_no_earlier_forecast(preset, refit):
    request = request_for(preset, origins=3, refit=refit)
    changed = SHARES.copy()
    changed[-2:] *= [500, 1, 0.1]  # Enough to change the largest part, the scales and the tree.

    before, after = (backtest(weekly_history(shares), request) for shares in (SHARES, changed))

    for label in ("model", "random-walk", "seasonal-naive"):
        (first, second, third), later = before.models[label].origins, after.models[label].origins
        assert before.models[label].failures == []
        assert first == later[0]
        assert second.mean == later[1].mean
        assert second.lpd != later[1].lpd
        assert third.actual != later[2].actual


def test_refitting_at_every_origin_gives_the_forecasts_a_user_would_have_had(every):
    scores = assemble(HISTORY, *every).models["model"]

    fit = fit_model(HISTORY.head(68), PAPER, seed=1 + 68, sampler=SAMPLER)
    origin = scores.origins[1]
    assert scores.refits == list(HISTORY.dates[67:])
    assert (origin.origin, origin.date) == HISTORY.dates[67:69]
    assert origin.mean == pytest.approx(forecast_from(fit).steps[0].mean, rel=1e-12)
    assert origin.diagnostics == fit.diagnostics
    assert scores.elpd == pytest.approx(sum(origin.lpd for origin in scores.origins))


def test_pieces_survive_json_and_come_together_in_any_order(every):
    request, results = every

    stored = [PieceResult.model_validate_json(result.model_dump_json()) for result in results]

    assert assemble(HISTORY, request, stored[::-1]) == assemble(HISTORY, request, results)


def test_a_backtest_names_its_data_and_every_version_that_took_part(every):
    request, (first, *others) = every
    fit = fit_model(HISTORY, PAPER, sampler=SAMPLER)
    older = first.model_copy(update={"versions": first.versions | {"darma": "0.0.1"}})

    result = assemble(HISTORY, request, [older, *others])

    assert result.data_digest == fit.summary().provenance.data_digest
    assert result.versions == fit.versions | {"darma": f"0.0.1, {fit.versions['darma']}"}


def test_a_frame_is_backtested_with_its_reading_options():
    frame = pd.DataFrame(SHARES, pd.DatetimeIndex(HISTORY.dates), HISTORY.parts).assign(staff=7.0)
    reported = []

    result = darma.backtest(
        frame, "random-walk", origins=5, parts=HISTORY.parts, progress=reported.append
    )

    assert result == darma.backtest(HISTORY, "random-walk", origins=5)
    assert reported == sorted(reported)
    assert reported[-1] == 1


def test_a_lost_origin_is_reported_and_takes_the_random_walks_scores(every):
    request, results = every

    result = assemble(HISTORY, request, [results[0], *results[2:]])

    scores, walk = result.models["model"], result.models["random-walk"]
    first, lost, last = scores.origins
    assert scores.failures == [HISTORY.dates[68]]
    assert "did not finish" in lost.error
    assert scores.scored == 3
    assert scores.elpd == pytest.approx(first.lpd + walk.origins[1].lpd + last.lpd)
    assert "failed_origins" in [notice.code for notice in result.warnings]
    assert "no forecast at 1 of them" in result.verdict


def test_a_fit_that_fails_costs_one_origin():
    def train(training, seed, progress):
        if len(training) == 67:
            raise SamplerError("The disk is full.")
        return Trained(walk_filter(training))

    origins = list(roll(HISTORY, request_for(refit="every"), range(66, 70), train, lambda _: None))

    assert [origin.error for origin in origins] == [None, "The disk is full.", None, None]
    assert [origin.lpd is None for origin in origins] == [False, True, False, False]


def test_reweighting_refits_after_a_surprise_and_a_fixed_holdout_does_not():
    shares = SHARES.copy()
    shares[-2:] *= [1.6, 1, 1]
    history = weekly_history(shares)

    auto, never = (
        backtest(history, request_for(origins=4, refit=refit)).models["model"]
        for refit in ("auto", "never")
    )

    assert auto.refits == [history.dates[-4], history.dates[-1]]
    assert auto.origins[1].ess_share > 0.3 > auto.origins[3].ess_share
    assert never.refits == [history.dates[-4]]
    assert never.origins[0] == auto.origins[0]


def test_later_steps_are_scored_from_the_same_origins():
    history = weekly_history(wandering_shares(130, precision=20_000))

    result = backtest(history, request_for("random-walk", origins=40, horizon=3))

    scores = result.models["model"]
    last = scores.origins[-1]
    assert [step.date for step in (last, *last.later)] == list(history.dates[-3:])
    assert [(totals.step, totals.scored) for totals in scores.later] == [(2, 40), (3, 40)]
    assert scores.crps < scores.later[0].crps < scores.later[1].crps
    assert last.later[1].mean == pytest.approx(last.mean, abs=1e-3)
    assert {comparison.step for comparison in result.comparisons} == {1, 3}


def test_zeros_and_missing_cells_are_scored_and_empty_rows_left_out():
    amounts = np.round(wandering_shares(70) * [10, 1000, 1000])
    amounts[[60, 66], 0] = 0
    amounts[67, 1] = amounts[68, :2] = np.nan

    result = backtest(weekly_history(amounts), request_for("standard", origins=5, refit="never"))

    for scores in result.models.values():
        zero, gap, empty = scores.origins[1:4]
        assert (scores.scored, scores.failures) == (4, [])
        assert 0 <= zero.pit["a"] <= 1
        assert list(gap.mean) == list(gap.pit) == ["a", "c"]
        assert sum(gap.mean.values()) == pytest.approx(1)
        assert empty.lpd is None
    assert "unscored_rows" in [notice.code for notice in result.warnings]


def test_progress_rises_to_one_and_can_cancel():
    request, seen = request_for(origins=2, refit="never"), []
    backtest(HISTORY, request, seen.append)

    def cancel(fraction):
        raise TimeoutError

    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)
    with pytest.raises(TimeoutError):
        backtest(HISTORY, request, cancel)


def test_too_many_origins_are_refused_with_the_rows_needed():
    needed = least_rows(PAPER)

    with pytest.raises(InputError, match=f"needs {needed + 69} rows.* {70 - needed} or fewer"):
        plan(HISTORY, request_for(origins=69))
    assert plan(HISTORY, request_for(origins=70 - needed))[0].first == needed


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"random-walk": {"preset": "paper"}}, "belongs to a baseline"),
        ({"mine": {"preset": "paper", "reference": "gold"}}, "Model 'mine'.*gold"),
    ],
)
def test_a_model_that_cannot_run_is_refused_by_its_label(models, message):
    with pytest.raises(InputError, match=message):
        plan(HISTORY, BacktestRequest(models=models))
