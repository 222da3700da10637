import json

import pytest
import typer
from typer.testing import CliRunner

from darma.errors import InputError
from service.cli.preview import preview
from tests.darma.reading.files import DATES

CONTENT = "date;[red]cash;loans;all of it\n" + "".join(f"{date};1,5;3;6\n" for date in DATES)


def run(*arguments, **options):
    app = typer.Typer()
    app.command()(preview)
    return (
        CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options).stdout
    )


def test_it_shows_shares_and_decisions_with_names_as_they_are(tmp_path):
    (path := tmp_path / "bank.csv").write_text(CONTENT)
    lines = [" ".join(line.split()) for line in run(path, "--total", "all of it").splitlines()]
    assert "[red]cash 25.000 25.000 25.000" in lines
    assert "numbers: The decimal mark is a comma." in lines


def test_json_from_standard_input_with_repeated_flags():
    flags = ["--parts", "loans", "--parts", "all of it", "--start", DATES[-1], "--json"]
    shown = json.loads(run("-", *flags, input=CONTENT))
    assert shown["history"]["parts"] == {"loans": [1 / 3], "all of it": [2 / 3]}
    assert shown["options"]["parts"] == ["loans", "all of it"]


def test_a_bad_flag_or_path_is_named(tmp_path):
    with pytest.raises(InputError, match="--date-order"):
        run("-", "--date-order", "backwards")
    with pytest.raises(InputError, match=r"absent\.csv"):
        run(tmp_path / "absent.csv")
