"""A report has every section, the API's own figures, and nothing to load or run."""

import re
from collections import Counter
from itertools import compress

import numpy as np
import pytest
from markupsafe import escape
from scipy import stats
from scipy.special import logsumexp

import darma
from darma.datasets import h8
from darma.engine.build import source_of
from darma.models.filter import replay_rows
from darma.models.registry import resolve
from darma.models.reverting.priors import PRIORS, priors_of
from darma.schemas.spec import ModelSpec
from service.fits.storage import load_fit
from service.reports import tables
from service.reports.charts import round_ticks
from service.reports.rendering import prose
from service.reports.tables import plausible_coverage, width_fault
from tests.factories import history_of, wandering
from tests.harness.requests import QUICK_SAMPLER, forecast_request, history_json
from tests.service.reports.helpers import MARKUP, Report

pytestmark = pytest.mark.slow


def fit_with_report(service, **request):
    answer = service.client.post("/v1/forecasts", json=forecast_request(**request))
    fit = service.client.get(f"/v1/fits/{answer.raise_for_status().json()['fit_id']}").json()
    report = Report(service.client.get(f"/v1/fits/{fit['id']}/report"))
    report.check_whole()
    return fit, report


@pytest.fixture(scope="module")
def backtest(service):
    path = "/v1/series/reported"
    service.client.put(path, json={"history": history_json(70)}).raise_for_status()
    request = {
        "models": {MARKUP: {"preset": "paper", "priors": {"ar_sd": 0.25}}},
        "sampler": QUICK_SAMPLER,
        **{"origins": 10, "refit": "never", "horizon": 2},
    }
    job = service.finished(service.client.post(f"{path}/backtests", json=request).json()["id"])
    result = service.client.get(job["result"]).json()
    # The report must describe the rows that were tested, and not these.
    service.client.put(path, json={"history": history_json(80)}).raise_for_status()
    return result


@pytest.mark.parametrize("preset", ["paper", "tree"])
def test_a_fits_report_scores_its_last_rows_with_its_own_draws(service, preset):
    # One row lies near the end of its interval. Other seeds bring it within the PIT's own noise.
    fit, report = fit_with_report(service, rows=40, model={"preset": preset}, seed=1002)
    assert "Calibration, in-sample" in report.titles
    assert fit["provenance"]["data_digest"] in report.text
    rhat = fit["diagnostics"]["rhat_max"]
    assert report.cell("Diagnostics", "Largest R-hat", "Found") == f"{rhat:.3f}"
    means = {each["name"]: each["mean"] for each in fit["parameters"]}
    shown = {label.split()[0]: mean for label, mean, *_ in report.tables["Parameters"][1:]}
    assert shown == {name: f"{means[name]:#.4g}" for name in shown}
    left_out = Counter(name.partition("[")[0] for name in means.keys() - shown)
    stored = load_fit(service.backend, fit["id"])
    assert list(shown) == list(compress(means, stored.model.sampled()))
    assert ({"beta", "drift"} <= set(left_out)) if preset == "tree" else not left_out
    assert all(f"{count} of {name}" in report.text for name, count in left_out.items())
    described = {row[0] for row in report.tables["Priors"][1:]}
    drawn = {name.partition("[")[0].removeprefix("total_") for name in means}
    assert described == drawn | ({"gain"} if preset == "tree" else set())  # Others rest on it.

    history = stored.history
    state = stored.model.refilter(stored.draws.by_parameter, history.head(20))
    predictives = [predictive for predictive, _ in replay_rows(state, history, 20)]
    rows = list(zip(predictives, history.amounts[20:], strict=True))
    elpd = sum(logsumexp(each.log_density(seen), b=1 / state.size) for each, seen in rows)
    assert report.cell("Scores", preset, "ELPD") == f"{elpd:.1f}"
    ends = np.array([each.quantiles([0.1, 0.9])[:, 0] for each, _ in rows])
    inside = (ends[:, 0] <= history.shares[20:, 0]) & (history.shares[20:, 0] <= ends[:, 1])
    held = report.cell(f"Calibration of {preset}", "cash", "80% interval")
    assert held == f"{inside.mean():.1%}"
    walk_errors = np.abs(np.diff(history.shares[19:], axis=0))
    assert report.cell("Scores", "random-walk", "MAE") == f"{100 * walk_errors.mean():#.3g}"


def test_zeros_gaps_and_markup_in_a_name(service):
    amounts = wandering(rows=30)
    amounts[:5, 1], amounts[-3:, 2] = 0, np.nan
    history = history_of(amounts).to_json().model_dump(mode="json")
    history["parts"][MARKUP] = history["parts"].pop("p2")
    _, report = fit_with_report(service, history=history, model={"preset": "standard"})
    assert report.cell("Data", "p1", "Zeros") == "5"
    assert report.cell("Data", MARKUP, "Missing") == "3"
    assert report.cell("Calibration of standard", MARKUP, "Rows") == "12"
    assert "a missing cell inflates" in report.text


def test_of_many_parameters_the_worst_are_shown_and_one_that_never_moved_is_the_worst(monkeypatch):
    fit = darma.fit(history_of(wandering(rows=20)), "random-walk")
    like = fit.summary().parameters[0]
    summaries = [like.model_copy(update={"rhat": rhat}) for rhat in (1.0, 1.2, None, 1.01)]
    monkeypatch.setattr(type(fit.model), "labels", lambda *_: "abcd")
    monkeypatch.setattr(tables, "_MOST_PARAMETERS", 2)
    found = tables.posterior(fit, summaries)
    assert ([label for label, _ in found.shown], found.well_mixed) == (["b", "c"], 2)


def test_a_message_shows_options_as_code_and_names_as_text():
    message = f"Set `date_order` for `{MARKUP}`."
    assert prose(message) == f"Set <code>date_order</code> for `{escape(MARKUP)}`."


@pytest.mark.parametrize(("rows", "says"), [(8, "No rows could be scored"), (9, "last 1 row")])
def test_the_shortest_histories_have_reports(service, rows, says):
    _, report = fit_with_report(service, rows=rows, model={"preset": "random-walk"})
    assert says in report.text


def test_the_choice_of_auto_is_reported(service):
    fit, report = fit_with_report(service, rows=30, model={"preset": "auto"})
    for candidate in fit["selection"]["candidates"]:
        elpd = report.cell("Candidates", candidate["preset"], "Holdout ELPD")
        assert elpd == f"{candidate['elpd']:.1f}"


def test_a_backtests_report_holds_its_figures(service, backtest):
    report = Report(service.client.get(f"/v1/backtests/{backtest['id']}/report"))
    report.check_whole()
    assert backtest["verdict"] in report.text
    assert h8().head(70).digest in report.text
    assert report.cell("Priors", "A", "Prior") == "normal(0, 0.25)"
    for label, scores in backtest["models"].items():
        assert report.cell("Scores", label, "ELPD") == f"{scores['elpd']:.1f}"
    for part, held in backtest["models"][MARKUP]["coverage_by_part"].items():
        assert report.cell(f"Calibration of {MARKUP}", part, "95% interval") == f"{held:.1%}"
    gains = [f"{each['elpd_difference']:+.1f}" for each in backtest["comparisons"]]
    assert [row[2] for row in report.tables["Comparisons"][1:]] == gains


def test_the_command_writes_what_the_api_sends(service, backtest, tmp_path):
    fit, report = fit_with_report(service, rows=20, model={"preset": "random-walk"})
    assert service.darma("report", fit["id"], "--output", "-").stdout == report.html
    file = tmp_path / "backtest.html"
    assert service.darma("report", backtest["id"], "--output", file).returncode == 0
    assert file.read_bytes() == service.client.get(f"/v1/backtests/{backtest['id']}/report").content
    unknown = service.darma("report", "nothing")
    assert unknown.returncode == 1
    assert "no fit or backtest 'nothing'" in unknown.stderr


def test_an_unknown_or_unfinished_subject_has_no_report(app):
    assert app.client.get("/v1/fits/nothing/report").json()["code"] == "fit_not_found"
    app.client.put("/v1/series/s", json={"history": history_json()}).raise_for_status()
    queued = app.client.post("/v1/series/s/backtests").json()["id"]
    assert app.client.get(f"/v1/backtests/{queued}/report").status_code == 409


def test_the_priors_are_those_of_the_stan_program():
    program = source_of("reverting").read_text()
    for prior in PRIORS:
        assert re.search(rf"[=?(] ?{re.escape(prior.definition)}( :|;|,)", program), prior
    declared = program.partition("\nparameters {")[2].partition("}")[0]
    described = " ".join(prior.definition for prior in PRIORS)
    assert set(re.findall(r"\bu_\w+", declared)) == set(re.findall(r"\bu_\w+", described))


def test_what_is_switched_off_has_no_prior():
    spec = ModelSpec(
        drift=False, momentum=False, dynamic_precision=False, heavy_tails=False, seasons=()
    )
    assert [prior.parameter for prior in priors_of(resolve(h8(), spec))] == ["a", "b", "gamma"]


@pytest.mark.parametrize("rows", [1, 12, 52, 104, 5000])
def test_the_coverage_that_chance_allows_is_binomial(rows):
    expected = stats.binom.ppf([0.025, 0.975], rows, 0.95) / rows
    assert plausible_coverage(rows) == pytest.approx(expected)


def test_an_interval_that_holds_too_seldom_is_too_narrow():
    faults = [width_fault(hits / 100, 100, 0.5) for hits in (39, 40, 60, 61)]
    assert faults == ["too narrow", None, None, "too wide"]


@pytest.mark.parametrize(("least", "most"), [(0, 0), (0, 3e-5), (-7.2, 0), (-0.3, 1234.5)])
def test_ticks_are_few_and_span_the_values(least, most):
    ticks = round_ticks(least, most)
    assert ticks[0] <= least <= most <= ticks[-1]
    assert 2 <= len(ticks) <= 7
