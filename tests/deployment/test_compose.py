"""The compose file's own commands and settings, run as processes on loopback."""

import re
import sys
from pathlib import Path

import pytest
import yaml

from tests.deployment.compose import TEXT, check_compose

SERVICES = yaml.safe_load(TEXT)["services"]


def test_only_the_apis_port_is_published():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]


def test_no_password_has_a_default():
    uses = re.findall(r"\$\{\w*PASSWORD(.{2})", TEXT)
    assert uses
    assert set(uses) == {":?"}


def test_migrations_come_first_and_everything_else_is_checked():
    for name in ("api", "worker", "scheduler"):
        condition = SERVICES[name]["depends_on"]["migrate"]["condition"]
        assert condition == "service_completed_successfully"
    assert {name for name, each in SERVICES.items() if "healthcheck" not in each} == {"migrate"}


@pytest.mark.slow
def test_its_commands_make_a_working_service(tmp_path, postgres):
    installed = {"PATH": Path(sys.executable).parent, "DARMA_DATA_DIR": tmp_path}
    check_compose(tmp_path, postgres, lambda command, env: (command, installed | env))
