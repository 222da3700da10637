"""The weekly routine through `darma client`, and so the Python client, on a real service."""

import io
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from darma.errors import InputError
from service.cli.main import application
from tests.harness.processes import until
from tests.panels import panel_frame
from tests.service.panels.helpers import LIGHT
from tests.service.series.helpers import frame

pytestmark = pytest.mark.slow

TESTS = {"t": {"horizon": 2, "paths": 50, "limits": [{"part": "cash", "below": 0.2}]}}


@pytest.fixture
def run(service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        command = ["client", "--url", service.url, *map(str, words)]
        return CliRunner().invoke(application("client"), command, catch_exceptions=False)

    return run


def test_a_series_is_approved_tested_compared_and_mended(run, tmp_path):
    def ask(*words):
        return json.loads(run(*words).stdout)

    frame(0, 20).to_csv("first.csv"), frame(20, 22).to_csv("next.csv")
    (tmp_path / "tests.json").write_text(json.dumps(TESTS))
    settings = ("--model", "random-walk", "--approval=always", "--stress-tests", "@tests.json")
    ask("put-series", "2024", "first.csv", *settings)
    refit = run("refit", "2024")
    assert "waits for approval" in refit.stderr
    fit_id = json.loads(refit.stdout)["id"]
    assert (
        len(ask("approval", "2024", fit_id, "--horizon", 3)["candidate"]["forecast"]["steps"]) == 3
    )
    ask("approve", "2024", fit_id, "--reason", "[Reviewed]")
    assert ask("servings", "2024")[0]["reason"] == "[Reviewed]"
    (first,) = until(lambda: ask("list-stress-tests", "2024", "--standing", "t"))

    ask("patch-series", "2024", "--stress-tests", "null")
    ask("add-observations", "2024", "next.csv")
    assert (
        ask("remove-observations", "2024", "--start", frame(21, 22).index[0])["data"]["rows"] == 21
    )
    ask("change-parts", "2024", "--rename", '{"cash": "=cash"}')
    again = ask("repeat-stress-test", first["id"])
    changes = ask("stress-test-changes", again["id"])
    assert (changes["since"], changes["changes"][0]["limit"]) == (first["id"], "=cash")
    assert ask("change-parts", "2024", "--drop", "other")["data"]["parts"][-1] == "loans"
    assert run("series-history", "2024").stdout.startswith("date,'=cash,")

    for words, message in (
        (("approve", "2024", fit_id), "NAME FIT_ID REASON"),
        (("change-parts", "2024", "--drop", "gold"), "unknown_part"),
        (("add-observations", "2024", "absent.csv"), "absent.csv"),
        (("series-forecast", "2024", "--amounts"), "needs a value"),
    ):
        with pytest.raises(InputError, match=message):
            run(*words)
    run("erase-series", "2024")


def test_a_panel_is_backtested(run):
    panel_frame(3, rows=12).to_csv("three.csv", index=False)
    panel_frame(2, rows=12).to_csv("two.csv", index=False)
    settings = ("--unit", "bank", "--sampler", json.dumps(LIGHT))
    run("put-panel", "tested", "three.csv", *settings)
    assert "'u2'" in run("put-panel", "tested", "two.csv", "--unit", "bank").stderr
    scores = pd.read_csv(io.StringIO(run("backtest-panel", "tested", "--origins", 1).stdout))
    assert (list(scores.unit), scores.failure.isna().all()) == (["u0", "u1"], True)
    run("erase-panel", "tested")
