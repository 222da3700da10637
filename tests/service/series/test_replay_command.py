from dataclasses import replace

import pytest

from service.fits.storage import load_fit, record_fit, write_fit
from tests.service.series.helpers import ROWS, observe, put, refit, weeks

pytestmark = pytest.mark.slow


def test_replay_confirms_a_fit_and_exposes_one_that_its_record_did_not_make(app):
    put(app)
    fit_id = refit(app)["result"].rpartition("/")[2]
    observe(app, weeks(ROWS - 1, ROWS + 1, cash=1.1))
    run = app.darma("replay", fit_id)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "s, version 1" in run.stdout
    assert "Confirmed: all 1000 draws" in run.stdout

    misrecorded = replace(load_fit(app.backend, fit_id), id="misrecorded", seed=2)
    written = write_fit(app.backend, misrecorded, lease=None, seconds=0)
    with app.backend.write() as session:
        record_fit(session, written)
    run = app.darma("replay", "misrecorded")
    assert (run.returncode, "Not confirmed" in run.stdout) == (1, True)
