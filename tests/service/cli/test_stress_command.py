import json

import pandas as pd
from typer.testing import CliRunner

from darma.datasets import h8
from service.cli.main import application
from tests.supervisor import write_scenarios


def test_a_supervisors_files_as_they_are(tmp_path):
    weeks = pd.DataFrame(h8().amounts, pd.Index(h8().dates, name="date"), h8().parts)
    weeks.iloc[440:535].to_csv(tmp_path / "assets.csv")
    historic, adverse = write_scenarios(tmp_path)
    request = {
        "future_covariates": {"Unemployment rate": [5] * 30},
        "limits": [{"part": "cash", "below": 0.1}],
    }
    arguments = [
        *("stress", tmp_path / "assets.csv", historic, "--covariates", "Unemployment rate"),
        *("--scenario", adverse, "--request", json.dumps(request), "--horizon", 30),
        *("--sampler", '{"chains": 1, "draws": 100}', "--report-every", "quarter"),
        *("--output", tmp_path / "out.csv"),
    ]
    done = CliRunner().invoke(
        application("stress"), list(map(str, arguments)), catch_exceptions=False
    )

    table = pd.read_csv(tmp_path / "out.csv").query("part == 'cash'")
    assert list(table.scenario) == ["baseline"] * 3 + [adverse.stem] * 3
    assert f"{table['mean'].iloc[-1]:.2%}" in done.stdout
    assert "crosses cash" in done.stdout
    assert "is 9 on 2026-07-01" in done.stdout  # The third quarter acts from its first day.
