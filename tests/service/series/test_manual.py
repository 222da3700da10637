"""The examples in the docs and in examples/, run against the real service."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.harness.processes import environment, until
from tests.harness.services import Service
from tests.service.series.helpers import ok
from tests.service.series.mocks import MockFred, Receiver
from tests.supervisor import write_scenarios

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
SECRET = "a key for this test only"


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory, new_storage, receiver):
    with MockFred() as fred:
        env = {
            "DARMA_FRED_URL": fred.url,
            "DARMA_OUTBOUND_HOSTS": receiver.host,
            "DARMA_WEBHOOK_SECRET": SECRET,
        }
        with Service(tmp_path_factory.mktemp("manual"), new_storage() | env) as service:
            yield service


def test_the_docs_examples_run(service, receiver, tmp_path, monkeypatch):
    write_scenarios(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    for page in ("api.md", "stress-tests.md", "routine.md"):
        text = (ROOT / "docs" / page).read_text().replace("http://127.0.0.1:8000", service.url)
        blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
        assert blocks
        for number, block in enumerate(blocks, 1):
            exec(compile(block, f"{page}, example {number}", "exec"), names)

    names["call"]("PUT", "/v1/series/weekly", json={"webhook": {"url": receiver.url}})
    names["call"]("POST", "/v1/series/weekly/fits")
    _, headers, body = until(lambda: receiver.received)[0]
    names["api"].close()
    assert names["is_genuine"](SECRET.encode(), headers, body)
    assert not names["is_genuine"](SECRET.encode(), headers, body + b" ")


def test_the_stress_test_client_runs(service, tmp_path):
    command = [sys.executable, ROOT / "examples" / "stress_test.py", service.url]
    run = subprocess.run(command, cwd=tmp_path, env=environment({}), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    paths = pd.read_parquet(tmp_path / "stress-paths.parquet")
    assert (len(paths), paths.step.max()) == (10_000 * 117, 117)
    assert ok(service.client.get("/v1/series/h8"))["fit"]["pinned"]
    usual = ok(service.client.get("/v1/series/h8/forecast"))["steps"][0]["mean"]["cash"]
    assert paths.query("step == 1").cash.mean() == pytest.approx(0.8 * usual, rel=1e-3)
    assert f"{paths.query('step == 117').cash.mean():.2%}" in run.stdout
