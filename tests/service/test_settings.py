"""Settings come from the environment, and the manual lists them all."""

import re
from pathlib import Path

import pytest

from service.backend.settings import Settings
from tests.harness.processes import darma


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `DARMA_(\w+)`", manual, re.MULTILINE)
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)


def test_hosts_are_separated_by_commas(monkeypatch):
    monkeypatch.setenv("DARMA_OUTBOUND_HOSTS", "hooks.example, risk.example:8443")
    assert Settings().outbound_hosts == ("hooks.example", "risk.example:8443")


@pytest.mark.parametrize("name", ["database_url", "redis_url", "store_url"])
def test_a_url_of_the_wrong_kind_is_refused_without_being_shown(name):
    with pytest.raises(ValueError, match="must start with") as refusal:
        Settings(**{name: "mysql://darma:hunter2@db.example"})
    assert "hunter2" not in str(refusal.value)


def test_a_command_names_the_variable_that_is_wrong(tmp_path):
    refusal = darma("migrate", env={"DARMA_LEASE_SECONDS": "soon"}, cwd=tmp_path)
    assert re.fullmatch(r"darma: DARMA_LEASE_SECONDS: .*number.*\n", refusal.stderr)
