import subprocess
import sys

import pytest

from darma.backtesting import BacktestRequest, BacktestResult, backtest
from tests.darma.simulation.known import weekly_history

pytestmark = pytest.mark.slow

AMOUNTS = [[200 + row % 7, 300 + row % 5, 500 - row % 3] for row in range(40)]
HISTORY = weekly_history(AMOUNTS, ("cash", "[bold]loans", "other"))


@pytest.fixture
def run(tmp_path):
    file = tmp_path / "assets.csv"
    rows = [("date", *HISTORY.parts), *zip(HISTORY.dates, *zip(*AMOUNTS, strict=True), strict=True)]
    file.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return lambda *flags: subprocess.run(
        [sys.executable, "-m", "service.cli", "backtest", file, *flags],
        capture_output=True,
        text=True,
    )


def test_json_is_the_librarys_result(run):
    models = {"mine": {"preset": "random-walk"}}

    done = run("--models", '{"mine": {"preset": "random-walk"}}', "--origins", "5", "--json")

    expected = backtest(HISTORY, BacktestRequest(models=models, origins=5))
    assert BacktestResult.model_validate_json(done.stdout) == expected


def test_the_table_keeps_names_as_text_and_ends_with_the_verdict(run):
    done = run(
        "--preset",
        "paper",
        "--refit",
        "never",
        "--horizon",
        "2",
        "--amounts",
        "--limits",
        '{"name": "[red]floor", "part": "cash", "below": 0.2}',
    )

    assert done.stderr == ""
    assert "[bold]loans" in done.stdout
    assert "CRPS at step 2" in done.stdout
    assert "limit [red]floor, paper" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Over 10 origins, 'paper' ")


def test_too_many_origins_end_with_one_line(run):
    done = run("--origins", "39")

    assert done.returncode == 1
    assert done.stderr.startswith("darma: This backtest needs ")
    assert done.stderr.count("\n") == 1
