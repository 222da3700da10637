"""Labels, filters, PATCH, the list of jobs, and a forecast's past."""

import io

import numpy as np
import pandas as pd
import pytest

from service.backend.database import now
from tests.service.series.helpers import (
    HOPELESS,
    ROWS,
    get,
    observe,
    ok,
    put,
    refit,
    refused,
    weeks,
)

WALK = {"model": {"preset": "random-walk"}}


def names(app, query):
    return [each["name"] for each in ok(app.client.get(f"/v1/series?{query}"))["items"]]


def test_lists_filter_as_the_states_say(app):
    put(app, "a_1", labels={"desk": "x", "tier": "1"}, **WALK)
    put(app, "ab", labels=["desk=x"], max_data_age_days=1, **WALK)
    put(app, "A_2", sampler=HOPELESS)
    put(app, "b", labels={"desk": "y"})
    for name in ("a_1", "ab", "A_2"):
        refit(app, name)

    for name, health in {"a_1": "ok", "ab": "stale", "A_2": "failed", "b": "unfitted"}.items():
        assert (get(app, name=name)["health"], names(app, f"health={health}")) == (health, [name])
    assert names(app, "prefix=a_") == names(app, "label=desk=x&label=tier") == ["a_1"]
    assert names(app, "label=desk=x&cursor=a_1") == ["ab"]
    assert "darma_unhealthy_series 3.0" in app.client.get("/metrics").text

    table = pd.read_csv(io.StringIO(app.client.get("/v1/forecasts?label=desk&format=csv").text))
    assert list(table.series) == ["a_1"] * 4 + ["b"]
    assert table["mean"][0] == pytest.approx(
        get(app, "/forecast", "a_1")["steps"][0]["mean"]["cash"]
    )
    assert "no good fit" in table.error[4]

    page = ok(app.client.get("/v1/jobs?kind=refit&status=succeeded&limit=2"))
    (last,) = ok(app.client.get(f"/v1/jobs?cursor={page['next_cursor']}"))["items"]
    assert ok(app.client.get("/v1/jobs?series=a_1"))["items"] == [last]
    assert ok(app.client.get("/v1/jobs?cursor=1.expired"))["items"] == []


def test_patch_changes_only_what_it_is_sent(app):
    before = put(
        app,
        model={"revision": 1, "drift": False},
        schedule={"cron": "0 0 * * *"},
        labels={"a": "1", "b": "2"},
    )
    after = ok(
        app.client.patch("/v1/series/s", json={"model": {"revision": 2}, "labels": {"a": None}})
    )
    assert after["model"] == before["model"] | {"revision": 2}
    assert (after["labels"], names(app, "label=a")) == ({"b": "2"}, [])
    for field in ("schedule", "sampler", "next_refit_at", "max_data_age_days", "version"):
        assert after[field] == before[field]
    assert ok(app.client.patch("/v1/series/s", json={"schedule": None}))["next_refit_at"] is None
    assert (
        refused(app.client.patch("/v1/series/s", json={"shedule": {}}))["code"] == "unknown_field"
    )


def test_the_past_forecast_and_why_it_moved(app):
    put(app)
    assert refused(app.client.get("/v1/series/s/forecast?version=1"), 409)
    refit(app)
    first, then = get(app, "/forecast", horizon=3), now()
    observe(app, weeks(ROWS - 1, ROWS, cash=1.05))
    revised = get(app, "/forecast", horizon=3)
    observe(app, weeks(ROWS, ROWS + 2))
    rolled = get(app, "/forecast")
    refit(app)

    assert get(app, "/forecast", version=1, horizon=3) == first
    assert get(app, "/forecast", as_of=then.isoformat(), horizon=3) == first
    assert refused(app.client.get("/v1/series/s/forecast?as_of=2001-01-01"), 409)
    (step,) = get(app, "/forecast/changes", version=1)["steps"]
    pieces = [list(step[name].values()) for name in ("before", "revised_rows", "new_rows", "refit")]
    served = [
        list(each["steps"][-1]["mean"].values())
        for each in (first, revised, rolled, get(app, "/forecast"))
    ]
    assert np.cumsum(pieces, axis=0) == pytest.approx(np.array(served))
