"""`darma forecast` gives the service's forecast with no server."""

import json
import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest

from tests.harness.processes import DARMA, darma, environment
from tests.harness.requests import QUICK_SAMPLER, forecast_request, history_csv

pytestmark = pytest.mark.slow


@pytest.fixture
def arguments(tmp_path):
    (file := tmp_path / "h8.csv").write_text(history_csv().replace("cash", "[red]cash"))
    return ["forecast", str(file), "--preset=paper", f"--sampler={json.dumps(QUICK_SAMPLER)}"]


def test_its_json_is_the_services(service, arguments):
    printed = json.loads(darma(*arguments, "--json", "--horizon=2", "--seed=3").stdout)
    request = json.dumps(forecast_request(horizon=2, seed=3)).replace("cash", "[red]cash")
    assert printed["steps"] == service.client.post("/v1/forecasts", content=request).json()["steps"]


def test_on_a_terminal_it_shows_progress_and_then_a_table(arguments):
    ours, theirs = pty.openpty()
    command = subprocess.Popen(
        [*DARMA, *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        text=True,
        env=environment({"TERM": "xterm"}),
    )
    os.close(theirs)
    drawn = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            drawn += chunk
    table = command.communicate()[0]
    assert b"Sampling" in drawn
    assert re.search(r"date +part +mean +2\.5% .* 97\.5%", table)
    assert re.search(r"2016-11-30 +\[red\]cash +1\d\.\d{3} ", table)


def test_bad_input_is_one_sentence(arguments):
    refusal = darma(*arguments, "--reference=gold")
    assert (refusal.returncode, refusal.stdout) == (1, "")
    assert re.fullmatch(r"darma: .*'gold'.*\n", refusal.stderr)
