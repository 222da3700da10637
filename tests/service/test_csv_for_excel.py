"""The option `bom`, on each kind of answer: whole or streamed, to a GET, to JSON or to a file."""

import codecs

import pytest

from tests.harness.processes import darma
from tests.harness.requests import history_csv
from tests.service.series.helpers import get, put, refit, refused, weeks

WALK = {"preset": "random-walk"}


def check_marked(ask):
    plain, marked = ask({}), ask({"bom": "true"})
    assert "Dépôts;=1".encode() in plain.raise_for_status().content
    assert marked.content == codecs.BOM_UTF8 + plain.content.replace(b";=1", b";'=1")
    assert "Darma-Ignored-Options" not in marked.headers
    assert ask({"bom": "false"}).content == plain.content


@pytest.mark.slow
def test_every_kind_of_csv_takes_the_mark_once_and_only_when_asked(app):
    history = weeks(0, 20)
    history["parts"]["Dépôts;=1"] = history["parts"].pop("cash")
    put(app, history=history, model=WALK)
    refit(app)
    fit = f"/v1/fits/{get(app)['fit']['id']}"
    for method, path, json in [
        ("GET", "/v1/series/s/forecast", None),
        ("GET", "/v1/forecasts", None),
        ("POST", f"{fit}/simulations", {"horizon": 2, "paths": 100}),
    ]:

        def ask(query, request=(method, path), json=json):
            return app.client.request(*request, params={"format": "csv", **query}, json=json)

        check_marked(ask)


@pytest.mark.slow
def test_a_file_that_is_sent_takes_it_among_its_options(service):
    content = history_csv(20).replace("cash", '"Dépôts;=1"')
    query = {"format": "csv", **WALK}
    check_marked(
        lambda bom: service.client.post("/v1/forecasts", params=query | bom, content=content)
    )


def test_elsewhere_it_is_named_as_ignored_and_a_bad_value_is_refused(app):
    answer = app.client.get("/v1/forecasts?bom=true")
    assert (answer.json()["items"], answer.headers["Darma-Ignored-Options"]) == ([], "bom")
    assert "`bom` must be true or false" in refused(app.client.get("/v1/forecasts?bom=x"))["detail"]


@pytest.mark.slow
def test_the_command_takes_it_too(tmp_path):
    (tmp_path / "in.csv").write_text(history_csv(20))
    options = ["--preset", "random-walk", "--output", "out.csv", "--bom"]
    darma("forecast", "in.csv", *options, cwd=tmp_path).check_returncode()
    assert (tmp_path / "out.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"date,part,")
