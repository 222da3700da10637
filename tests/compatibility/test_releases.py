"""This version honours the API, and opens the data, of every earlier one."""

import gzip
import json
import tarfile

import pytest

from service.app import create_app
from tests.compatibility.breaking import breaking_changes
from tests.compatibility.freeze import RELEASES
from tests.compatibility.names import lost_names, offered
from tests.harness.services import App

each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda r: r.name)

# These tell how old something is today.
CHANGES_WITH_TIME = {"health", "warnings"}


def load(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def leaves(value, place=()):
    if not isinstance(value, dict | list):
        return {place: value}
    members = value.items() if isinstance(value, dict) else enumerate(value)
    return {
        inner: leaf
        for key, member in members
        if key not in CHANGES_WITH_TIME
        for inner, leaf in leaves(member, (*place, key)).items()
    }


@each_release
def test_no_breaking_change_to_the_api(release):
    assert breaking_changes(load(release / "openapi.json.gz"), create_app().openapi()) == []


@each_release
def test_no_name_argument_flag_or_setting_is_lost(release):
    assert lost_names(load(release / "names.json.gz"), offered()) == []


@pytest.mark.parametrize(
    ("name", "argument"),
    [
        ("darma.forecast", "model at 1"),
        ("darma.client.Client.refit", "progress"),
        ("darma.ModelSpec", "reference"),
        ("darma keys create", "--scope"),
        ("settings", "store_url"),
    ],
)
def test_a_lost_or_newly_required_argument_is_noticed(name, argument):
    old = offered()
    fewer = {key: required for key, required in old[name].items() if key != argument}

    assert lost_names(old, old | {name: fewer}) == [f"{name}: {argument} removed"]
    stricter = old | {name: old[name] | {argument: True}}
    assert lost_names(old, stricter) == [f"{name}: {argument} now required"]


@each_release
def test_its_data_folder_gives_the_same_answers(release, tmp_path):
    with tarfile.open(release / "data.tar.gz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with App(tmp_path, {}) as app:
        for path, answer in load(release / "answers.json.gz").items():
            then, now = leaves(answer), leaves(app.client.get(path).raise_for_status().json())
            for place, value in then.items():
                expected = pytest.approx(value, rel=1e-7) if isinstance(value, float) else value
                assert now[place] == expected, (path, place)
