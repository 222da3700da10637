"""This version honours the API, and opens the data, of every earlier one."""

import pytest
import sqlalchemy as sa

from darma import archive
from darma.history import HistoryJson
from service.app import create_app
from service.backend.database import connect, migrate
from tests.compatibility import library, recomputed
from tests.compatibility.breaking import breaking_changes
from tests.compatibility.names import changed_signatures, lost_names, offered, signatures
from tests.compatibility.recomputed import RELEASES, load, unpack_data
from tests.harness.services import App

each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda r: r.name)
RECOMPUTED = sorted(RELEASES.glob("*/recomputed.json.gz"))
each_recomputed = pytest.mark.parametrize("file", RECOMPUTED, ids=lambda file: file.parent.name)

# These tell how old a series is today.
CHANGES_WITH_TIME = {"health", "warnings"}
# Sentences for people may be reworded. Programs go by the codes and figures beside them.
PROSE = {"message", "verdict", "reason"}


def assert_holds(then, now, place=()):
    """A later answer may have more fields and more warnings, and is otherwise the same."""
    if place[-1:] == ("warnings",):
        assert {each["code"] for each in then} <= {each["code"] for each in now}, place
    elif isinstance(then, dict):
        for key in then.keys() - PROSE:
            assert_holds(then[key], now[key], (*place, key))
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(then, now, strict=True)):
            assert_holds(*pair, (*place, index))
    else:
        assert now == (pytest.approx(then, rel=1e-7) if isinstance(then, float) else then), place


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


def move_to_postgres(file, postgres):
    """The same rows under the same release's schema, as if that release had stored them there."""
    env = postgres.new_database()
    source, target = connect(f"sqlite:///{file}"), connect(env["DARMA_DATABASE_URL"])
    with source.connect() as old:
        migrate(target, old.scalar(sa.text("SELECT version_num FROM alembic_version")))
        schema = sa.MetaData()
        schema.reflect(old, only=lambda name, _: name != "alembic_version")
        with target.begin() as new:
            for table in schema.sorted_tables:
                for row in old.execute(table.select()).mappings():
                    given = {column: value for column, value in row.items() if value is not None}
                    new.execute(table.insert().values(given))
    source.dispose()
    target.dispose()
    file.unlink()
    return env


@each_release
@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgres", marks=pytest.mark.tools)])
def test_its_data_folder_gives_the_same_answers(release, database, tmp_path, request):
    unpack_data(release, tmp_path)
    env = {}
    if database == "postgres":
        file = tmp_path / "data" / "darma.sqlite"
        env = move_to_postgres(file, request.getfixturevalue("postgres"))
    with App(tmp_path, env) as app:
        for path, answer in load(release / "answers.json.gz").items():
            if "health" in answer:
                answer = {key: answer[key] for key in answer.keys() - CHANGES_WITH_TIME}
            assert_holds(answer, app.client.get(path).raise_for_status().json(), (path,))


@pytest.mark.parametrize(
    "file", sorted(RELEASES.glob("*/fits/*.parquet")), ids=lambda f: f"{f.parts[-3]}-{f.stem}"
)
def test_its_stored_fits_give_the_same_answers(file):
    kept = load(file.with_suffix(".json.gz"))
    fit, history = archive.load(file.read_bytes()), HistoryJson(**kept["history"]).build()

    assert_holds(kept["answers"], library.answers(fit, history))


@pytest.mark.slow
@each_recomputed
def test_stored_fits_give_the_same_amounts(file):
    for fit, answers in load(file)["amounts"].items():
        assert_holds(answers, recomputed.amounts(RELEASES / fit), (fit,))


@pytest.mark.slow
@each_recomputed
def test_its_stress_test_and_its_panel_come_out_the_same_again(file, tmp_path):
    unpack_data(file.parent, tmp_path)
    with App(tmp_path, {}) as app:
        assert_holds(load(file)["served"], recomputed.served(app))
        replayed = app.darma("replay", recomputed.stored_run(app))
    # Its fit's draws repeat only on the kind of processor that made them.
    assert "Confirmed: every figure of the stress test" in replayed.stdout, replayed


@each_release
def test_its_backtest_gives_the_same_scores(release):
    kept = load(release / "backtest.json.gz")

    assert_holds(kept["answers"], library.baseline_backtest(HistoryJson(**kept["history"]).build()))


@each_release
def test_positional_arguments_keep_their_order_and_defaults_their_values(release):
    assert changed_signatures(load(release / "signatures.json.gz"), signatures()) == []


def test_a_moved_argument_or_a_changed_default_is_noticed():
    old = signatures()
    swapped = {"positional": ["content", "name"], "defaults": {}}
    reseeded = old["darma.fit"] | {"defaults": old["darma.fit"]["defaults"] | {"seed": "2"}}

    assert changed_signatures(
        old, old | {"darma.reading.Upload": swapped, "darma.fit": reseeded}
    ) == [
        "darma.fit: default of seed",
        "darma.reading.Upload: positional arguments",
    ]
