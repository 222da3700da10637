import datetime as dt

import pytest

from service.backend.database import now
from service.backtests.tables import StoredBacktest
from service.fits.tables import StoredFit
from service.operations.retention import apply_retention
from service.series.tables import SeriesFit
from tests.harness.services import App
from tests.service.series.helpers import ROWS, backdate, get, observe, ok, put, refit, weeks, work


def four_old_fits(app):
    put(app, model={"preset": "random-walk"})
    paths = []
    for row in range(ROWS, ROWS + 4):
        observe(app, weeks(row, row + 1))
        paths.append(refit(app)["result"])
    ok(app.client.post("/v1/series/s/backtests", json={"origins": 2}))
    work(app)
    for table in (StoredFit, SeriesFit, StoredBacktest):
        backdate(app, table, created_at=now() - dt.timedelta(days=31))
    return paths


def kept(app, paths):
    apply_retention(app.backend)
    return [app.client.get(f"{path}/forecast").status_code == 200 for path in paths]


@pytest.mark.parametrize("env", [{}, {"DARMA_RETENTION_DAYS": 32}])
def test_nothing_is_removed_by_default_or_before_its_time(start, env):
    app = start(App, **env)
    assert kept(app, four_old_fits(app)) == [True] * 4
    assert len(get(app, "/backtests")["items"]) == 1


def test_pinned_fits_and_the_last_good_one_outlive_the_rest(start):
    app = start(App, DARMA_RETENTION_DAYS=30)
    paths = four_old_fits(app)
    for _ in range(2):
        pin = ok(app.client.put(f"{paths[1]}/pin"))
    assert pin == {"pinned": True, "series": [{"name": "s", "version": 3}]}
    assert kept(app, paths) == [False, True, False, True]
    assert [fit["pinned"] for fit in get(app, "/fits")["items"]] == [False, True]
    assert (len(get(app, "/scores")["items"]), get(app, "/backtests")["items"]) == (3, [])
    assert app.client.put(f"{paths[0]}/pin").status_code == 404

    app.client.delete("/v1/series/s")
    assert kept(app, paths) == [False, True, False, False]
    assert not ok(app.client.delete(f"{paths[1]}/pin"))["pinned"]
    assert kept(app, paths) == [False] * 4
