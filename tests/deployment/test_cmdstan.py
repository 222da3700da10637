"""The samplers, built with a CmdStan of one's own. It takes some minutes."""

import json
import os
import subprocess
import sys

import pytest

import darma
from darma.datasets import h8
from tests.harness.processes import environment

FORECAST = """
import json, darma
from darma.datasets import h8
forecast = darma.forecast(h8().head(200))
print(json.dumps([forecast.diagnostics.status, forecast.steps[0].mean]))
"""


@pytest.mark.slow
@pytest.mark.skipif(
    "DARMA_TEST_CMDSTAN" not in os.environ, reason="set DARMA_TEST_CMDSTAN to a CmdStan folder"
)
def test_another_cmdstan_gives_the_same_forecast():
    env = environment({"DARMA_CMDSTAN": os.environ["DARMA_TEST_CMDSTAN"]})
    done = subprocess.run([sys.executable, "-c", FORECAST], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    status, mean = json.loads(done.stdout)
    assert status == "ok"
    assert mean == pytest.approx(darma.forecast(h8().head(200)).steps[0].mean, abs=2e-4)
