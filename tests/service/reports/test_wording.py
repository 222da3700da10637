"""A stress test's report, workbook and other downloads say what was tested, in the same words."""

import io
import re

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from darma import wording
from tests.service.reports.helpers import Report
from tests.service.series.helpers import WALK, ok, put, refit, weeks, work

LIMITS = [
    {"part": "cash", "below": 0.07},
    {"part": "cash", "unit": "amount", "below": 5_012_345},
    {"part": "cash", "over": ["loans / leases"], "below": 0.3, "above": 1.5},
    {"name": "cover", "parts": {"cash": 1, "other": -0.85}, "below": -0.02},
]
RUN_OFF = {
    "shocks": [{"part": "cash", "change": -0.2, "unit": "amount", "step": 2}],
    "conditions": [{"part": "other", "step": 3, "at_most": 0.5}],
    "volatility": 1.5,
}
REQUEST = {"horizon": 3, "amounts": True, "limits": LIMITS, "scenarios": {"=run-off": RUN_OFF}}
SHOCK = (
    "The amount of cash falls by 20% on step 2, and the model carries that on like a real surprise."
)


@pytest.fixture
def run(app):
    history = weeks(0, 40, **dict.fromkeys(("cash", "securities", "loans", "other"), 2000))
    history["parts"]["loans / leases"] = history["parts"].pop("loans")
    put(app, history=history, model=WALK)
    refit(app)
    job = ok(app.client.post("/v1/series/s/stress-tests", json=REQUEST))
    work(app)
    return f"/v1/stress-tests/{job['id']}"


def test_each_limit_keeps_its_denominator_and_every_digit(app):
    limits = ok(app.client.post("/v1/wordings", json=REQUEST))["limits"]
    assert [each["text"] for each in limits] == [
        "The share of cash below 7%",
        "The amount of cash below 5,012,345",
        "The ratio of cash to loans / leases below 30% or above 150%",
        "cover: the share of (cash - 0.85 × other) below −2%",
    ]


def test_every_field_of_a_scenario_has_its_sentence(app):
    scenario = {
        "shocks": [{"part": "a", "change": 0.075, "persistence": "lasting"}],
        "conditions": [{"part": "a", "date": "2026-03-31", "at_least": 0.1, "at_most": 0.2}],
        "holds": {"b": [0.5, 0.5, None]},
        "replay": {"start": "2020-03-01", "end": "2020-05-31"},
        "volatility": [2, 1.5],
        "future_covariates": {"rate": {"2026-03-31": 4.25}},
        "totals": [4_750_000, 4_750_000],
    }
    request = {"future_covariates": {"rate": [4, 5, 5]}, "scenarios": {"all": scenario}}
    baseline, every = ok(app.client.post("/v1/wordings", json=request))["scenarios"]
    assert baseline["supposed"] == ["The driver rate is 4 on step 1; 5 on steps 2 to 3."]
    assert every["supposed"] == [
        "The share of a turns out at least 10% and at most 20% on 2026-03-31.",
        "The share of a rises by 7.5% of itself on step 1, and stays that much off its baseline.",
        "The share of b is held: 50% on steps 1 to 2; free on step 3.",
        "The surprises of 2020-03-01 to 2020-05-31 happen again, from step 1.",
        "Volatility, as a multiple of the usual, is 2 on step 1; 1.5 on step 2.",
        "The driver rate is 4.25 for 2026-03-31.",
        "The total is 4,750,000 on steps 1 to 2.",
    ]


def test_the_report_and_the_workbook_open_with_the_same_sentences(app, run):
    words, result = ok(app.client.get(f"{run}/wording")), ok(app.client.get(run))
    own = words["scenarios"][1]
    assert SHOCK in own["supposed"]
    breach = result["scenarios"]["=run-off"]["crossings"][1]["by_step"][-1]
    assert f"{breach:.1%} in “=run-off”" in words["findings"][1]
    sentences = [words["tested"], *words["findings"], *own["supposed"], own["plausibility"]]

    report = Report(app.client.get(f"{run}/report"))
    opening = report.text.partition("Chance of a breach")[0]
    assert [each for each in sentences if each not in opening] == []
    assert not re.search(r"\de[+-]\d\d\b|\{\"", report.text.partition("Provenance")[0])
    assert {each["text"] for each in words["limits"]} <= set(report.tables)

    book = openpyxl.load_workbook(io.BytesIO(app.client.get(f"{run}?format=xlsx").content))
    assert (book.active.title, book.sheetnames[0]) == ("Summary", "Paths")
    assert set(sentences) <= {text for _, text in book.active.values}


def test_every_other_download_says_what_was_supposed(app, run):
    def table(path, **query):
        answer = app.client.get(path, params={"format": "csv", **query}).raise_for_status()
        return pd.read_csv(io.BytesIO(answer.content))

    for path, query in ((run, {}), (f"{run}/paths", {"scenario": "=run-off"})):
        described = table(path, supposed=True, **query)
        said = described.pop("supposed").dropna().iloc[-1]
        assert said.startswith("'=run-off: ")
        assert SHOCK in said
        pd.testing.assert_frame_equal(described, table(path, **query))
    paths = app.client.get(f"{run}/paths", params={"scenario": "=run-off"}).content
    assert SHOCK in pq.read_metadata(io.BytesIO(paths)).metadata[b"supposed"].decode()

    at_once = f"/v1/fits/{ok(app.client.get(run))['fit_id']}/simulations/summary?format=xlsx"
    answer = app.client.post(at_once, json={"horizon": 3, "amounts": True, "scenario": RUN_OFF})
    assert SHOCK in [
        text for _, text in openpyxl.load_workbook(io.BytesIO(answer.content)).active.values
    ]


@pytest.mark.parametrize(
    ("probability", "text"),
    [(0, "0.0%"), (0.0004, "<0.1%"), (0.0125, "1.3%"), (0.9996, ">99.9%"), (1, "100.0%")],
)
def test_a_chance_is_certain_only_if_it_is(probability, text):
    assert wording.chance(probability) == text


def test_amounts_have_no_exponent():
    values = (4_750_000.4, 1234.56, -0.000012345678, 0, 1e21)
    assert list(map(wording.amount, values)) == [
        *("4,750,000", "1,234.6", "−0.000012346", "0", "1,000,000,000,000,000,000,000")
    ]
