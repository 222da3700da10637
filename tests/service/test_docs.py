"""The examples in the README and the manual, run as they are written.

Those of the API's pages need a mock FRED, and run in series/test_manual.py.
"""

import json
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from darma.datasets import PAPER_ROWS, h8
from service.cli.main import application
from tests.harness.processes import environment, until
from tests.harness.services import Service
from tests.panels import panel_frame
from tests.service.series.mocks import Receiver

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
WEEKS = h8().head(100)
FRAME = pd.DataFrame(WEEKS.amounts, pd.DatetimeIndex(WEEKS.dates, name="date"), WEEKS.parts)


def blocks(page, language, service):
    text = (ROOT / page).read_text().replace("http://127.0.0.1:8000", service.url)
    found = re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)
    assert found
    return found


@pytest.fixture
def shell(tmp_path):
    """Runs commands in a folder that holds the files which the examples name."""
    (tmp_path / "darma").symlink_to(ROOT / "darma")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "darma-data").mkdir()
    history = h8().head(PAPER_ROWS).to_json().model_dump(mode="json")
    (tmp_path / "darma-data" / "example.json").write_text(json.dumps({"history": history}))
    FRAME.assign(Assets=FRAME.sum(axis=1)).to_csv(tmp_path / "assets.csv")
    for part in ("cash", "loans"):
        FRAME[part].to_csv(tmp_path / f"{part}.csv")
    (tmp_path / ".curlrc").write_text('fail\nnoproxy = "*"\n')
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = environment({"PATH": path, "CURL_HOME": tmp_path})

    def run(script):
        done = subprocess.run(
            ["sh", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_readmes_request_gets_the_answer_shown(service, shell):
    _make, request, command = blocks("README.md", "sh", service)
    (shown,) = map(json.loads, blocks("README.md", "json", service))
    answer = json.loads(shell(request))

    assert answer["diagnostics"]["status"] == shown["diagnostics"]["status"]
    step, shown_step = answer["steps"][0], shown["steps"][0]
    assert step["date"] == shown_step["date"]
    assert step["mean"] == pytest.approx(shown_step["mean"], abs=2e-4)
    for probability, shares in shown_step["quantiles"].items():
        assert step["quantiles"][probability] == pytest.approx(shares, abs=2e-4)
    assert "2026-05-13" in shell(command)


@pytest.mark.parametrize("page", ["docs/input-files.md", "docs/backtests.md"])
def test_the_commands_run(page, service, shell):
    for script in blocks(page, "sh", service):
        assert shell(script)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/backtests.md"])
def test_the_python_examples_run(page, service, capsys):
    for number, block in enumerate(blocks(page, "python", service), 1):
        exec(compile(block, f"{page}, example {number}", "exec"), {})
    assert capsys.readouterr().out


def test_the_walk_through_and_the_upgrade_run(start, shell, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with Receiver() as receiver:
        service = start(Service, DARMA_OUTBOUND_HOSTS=receiver.host, DARMA_WEBHOOK_SECRET="secret")
        once, weekly, looking = blocks("docs/walk-through.md", "python", service)
        assert len(once.splitlines()) < 30
        whole, names = Path("assets.csv").read_text(), {}
        Path("assets.csv").write_text("".join(whole.splitlines(keepends=True)[:-1]))
        exec(once.replace("https://risk.example.com", receiver.url), names)
        Path("assets.csv").write_text(whole)
        exec(weekly, names)
        until(lambda: any(b"stress_test.alert" in body for *_, body in receiver.received))
        newest = partial(names["client"].list_stress_tests, "bank", "liquidity")
        until(lambda: newest()[0]["origin"] == str(WEEKS.dates[-1]))
        exec(looking, names)
        older = {"model": {"revision": 1}, "approval": "never", "stress_tests": None}
        names["client"].patch_series("bank", webhook=None, **older)
        names["client"].refit("bank")
        assert names["client"].series_forecast("bank").model.revision == 1
        names["client"].close()
    capsys.readouterr()
    exec("".join(blocks("docs/upgrading.md", "python", service)), names)
    verdict = capsys.readouterr().out
    assert "the random walk" in verdict
    assert "too few origins" not in verdict
    served = service.client.get("/v1/series/bank/forecast").json()["model"]
    assert served["revision"] == names["models"]["new"]["revision"] > 1


def test_the_panel_examples_run(service, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    panel_frame(2, rows=16).to_csv("banks.csv", index=False)
    exec("".join(blocks("docs/panels.md", "python", service)), {})
    assert capsys.readouterr().out.count("borrowed") == 2
    service.client.delete("/v1/panels/banks").raise_for_status()


def test_the_operators_commands_run(service, shell, tmp_path):
    *_, keys, backup = blocks("docs/deployment.md", "sh", service)
    create, listing, revoke, _request = keys.splitlines()
    save, restore = backup.replace("/backups", str(tmp_path)).splitlines()

    key_id = shell(create).split("_")[1]
    shell(revoke.replace("ID", key_id))
    shell(save)
    assert key_id in shell(f"export DARMA_DATA_DIR=restored\n{restore}\n{listing}")


def test_every_command_and_flag_in_the_manual_exists():
    """Those that serve for ever, or run for an hour, included."""
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    scripts = re.findall("```sh\n(.*?)```", text, re.DOTALL)
    # Up to the image's name, the words are Docker's.
    own = re.sub(r"^docker .* darma(?= darma | \.$|$)", "", "".join(scripts), flags=re.MULTILINE)
    commands = re.findall(r"\bdarma ([^#\n]*)", own)
    assert len(commands) > 10
    for command in commands + re.findall(r"`darma ([^`]*)`", text):
        shown = CliRunner().invoke(application(), [*command.split(), "--help"])
        assert shown.exit_code == 0, command


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                assert heading in [
                    re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles
                ]
