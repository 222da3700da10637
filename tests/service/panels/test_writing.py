"""A write to a panel, or to one of its units, overwrites nothing that it does not name."""

import hashlib

import pytest
import sqlalchemy as sa

from service.catalog import drafts
from service.jobs.tables import Job
from service.series.tables import Series
from tests.harness.services import App
from tests.service.panels.helpers import PANEL, put_units, refit_panel, unit_rows
from tests.service.series.helpers import codes, get, jobs, observe, ok, refit, refused, work
from workers.running import run_next_job


def test_a_units_own_labels_and_settings_outlast_its_panels(app):
    put_units(app, labels={"desk": "a", "year": "1"})
    own = {"labels": {"watch": "yes", "desk": "mine"}, "max_data_age_days": 5}
    ok(app.client.patch("/v1/series/p.x", json=own))
    put_units(app, labels={"desk": "b"}, max_data_age_days=9)
    x, y = get(app, name="p.x"), get(app, name="p.y")
    assert (x["labels"], x["max_data_age_days"]) == (own["labels"], 5)
    assert (y["labels"], y["max_data_age_days"]) == ({"desk": "b"}, 9)
    assert [each["unit"] for each in ok(app.client.get("/v1/series?label=watch"))["items"]] == ["x"]


def test_a_units_own_write_keeps_its_panels_model(app):
    put_units(app, model={"drift": False}, labels=["bank"])
    before = get(app, name="p.x")
    after = ok(app.client.put("/v1/series/p.x", json={"history": unit_rows(7)}))
    assert after["version"] == 2
    assert all(after[field] == before[field] for field in ("model", "sampler", "labels"))
    for method, fields in (("PUT", {"model": {"preset": "paper"}}), ("PATCH", {"seed": 2})):
        problem = refused(app.client.request(method, "/v1/series/p.x", json=fields), 409)
        assert (problem["code"], PANEL in problem["detail"]) == ("set_by_panel", True)


def test_a_unit_that_lacks_a_part_is_updated_alone(app):
    put_units(app, {"x": unit_rows(0), "y": unit_rows(1, parts="ab")})
    alone = {"y": unit_rows(1, 16, 17, "ab"), "new": unit_rows(2, parts="bc")}
    for unit, rows in alone.items():
        ok(app.client.post(f"{PANEL}/observations", json={"units": {unit: rows}}))
    observe(app, unit_rows(1, 17, 18, "ab"), "p.y")
    assert get(app, name="p.y")["history"]["parts"]["c"] == [0] * 18
    # A part that a unit does have is never taken for zero.
    both = {"x": unit_rows(0, 16, 17, "ab"), "new": unit_rows(2, 16, 17, "bc")}
    problem = refused(app.client.post(f"{PANEL}/observations", json={"units": both}))
    assert (problem["code"], "'x'" in problem["detail"]) == ("parts_mismatch", True)


def test_a_long_name_is_stored_on_postgresql_too(start, postgres):
    # PostgreSQL would compress a repetitive name until it fitted its index.
    name = "".join(hashlib.sha256(bytes([n])).hexdigest() for n in range(47))
    written = put_units(start(App, **postgres.new_database()), [name, "y"])
    assert [each["unit"] for each in written["units"]] == [name, "y"]


def test_rows_are_worked_out_before_the_lock_and_a_write_in_between_is_kept(app, monkeypatch):
    put_units(app)
    begin, assess, assessed = drafts.Drafts.begin, drafts.assess, []

    def meddling(self, session, *, locked, **options):
        if locked:
            assessed.append("lock")
            session.execute(
                sa.update(Series).filter_by(unit="y").values(read_options={"date": "d"})
            )
        begin(self, session, locked=locked, **options)

    def noting(session, series, *rest):
        assessed.append(series.unit)
        return assess(session, series, *rest)

    monkeypatch.setattr(drafts.Drafts, "begin", meddling)
    monkeypatch.setattr(drafts, "assess", noting)
    rows = {unit: unit_rows(0, 16, 17) for unit in "xy"}
    ok(app.client.post(f"{PANEL}/observations", json={"units": rows}))
    assert assessed == ["x", "y", "lock", "y"]
    y = get(app, name="p.y")
    assert (y["version"], y["read_options"]["date"]) == (2, "d")


@pytest.mark.slow
def test_a_model_that_is_changed_during_a_refit_is_the_one_fitted(app):
    put_units(app)
    job = ok(app.client.post(f"{PANEL}/fits"))
    run_next_job(app.backend, lambda: False)
    ok(app.client.patch(PANEL, json={"model": {"drift": False}}))
    work(app)
    assert app.job(job["id"])["status"] == "succeeded"
    for model in (get(app, name="p.x")["model"], get(app, "/forecast", "p.y")["model"]):
        assert (model["drift"], model["pooled"]["units"]) == (False, 1)


@pytest.mark.slow
def test_missing_units_are_named_keep_their_runs_and_can_be_erased(app):
    put_units(app, "wxyz", labels=["bank"])
    fits = {unit: refit(app, f"p.{unit}")["result"] for unit in "wxz"}
    run = ok(app.client.post("/v1/series/p.z/stress-tests", json={"horizon": 1, "paths": 10}))
    work(app)
    written = put_units(app, "xy")
    assert codes(written) == ["units_deleted", "units_kept_apart"]
    assert ["'w'" in each["message"] for each in written["warnings"]] == [True, False]
    ok(app.client.get(f"/v1/stress-tests/{run['id']}"))
    assert (get(app, name="p.z")["panel"], get(app, name="p.z")["labels"]) == (None, {})

    assert app.client.post("/v1/series/p.w/erasure").status_code == 204
    refused(app.client.get(fits["w"]), 404)
    assert put_units(app, "xyz")["unit_count"] == 3
    assert len(get(app, "/stress-tests", "p.z")["items"]) == 1

    ok(app.client.put("/v1/series/p.other", json={"history": unit_rows(9)}))
    ok(app.client.post(f"{PANEL}/fits"))
    app.client.delete(PANEL).raise_for_status()
    assert app.client.post(f"{PANEL}/erasure").status_code == 204
    for fit in fits.values():
        refused(app.client.get(fit), 404)
    assert jobs(app, Job.subject.is_not(None)) == []
    assert [each["name"] for each in ok(app.client.get("/v1/series"))["items"]] == ["p.other"]
    refused(app.client.post(f"{PANEL}/erasure"), 404)


@pytest.mark.slow
def test_the_sum_rolls_a_late_unit_forward_and_names_one_that_has_no_forecast(app):
    put_units(app, {"x": unit_rows(0), "late": unit_rows(1, 0, 14), "new": unit_rows(2, 15, 16)})
    refit_panel(app)
    total = ok(app.client.get(f"{PANEL}/forecast?amounts=true&horizon=2"))["sum"]
    x, late = (
        get(app, "/forecast", f"p.{unit}", amounts=True, horizon=4) for unit in ("x", "late")
    )
    by_date = {step["date"]: step["amounts"]["mean"]["a"] for step in late["steps"]}
    for step, own in zip(total["steps"], x["steps"][:2], strict=True):
        assert step["date"] == own["date"]
        assert step["mean"]["a"] == pytest.approx(
            own["amounts"]["mean"]["a"] + by_date[own["date"]]
        )
    assert (total["units"], total["late"], list(total["left_out"])) == (2, {"late": 2}, ["new"])
    assert codes(total) == ["units_left_out", "units_late"]


def test_the_next_file_is_read_from_the_same_block_and_in_the_same_order_of_dates(app):
    def file(*days):
        rows = [
            f",{unit},{day}/2024,{n + 2 * ord(unit)},{ord(unit)}"
            for unit in "xy"
            for n, day in enumerate(days)
        ]
        return "\n".join(["Draft,,,7,8", ",bank,date,a,b", *rows])

    first = file("26/02", "27/02", "28/02")
    ok(app.client.put(f"{PANEL}?unit=bank&cells=B2:E8&days_off=2024-03-06", content=first))
    later = file("29/02", "01/03", "04/03", "05/03")
    ok(app.client.post(f"{PANEL}/observations", content=later))
    ok(app.client.post(f"{PANEL}/observations", content=file("07/03")))
    dates = get(app, name="p.y")["history"]["dates"]
    assert (len(dates), dates[-1]) == (8, "2024-03-07")
    assert get(app, "/versions/1", "p.y")["history"]["days_off"] == ["2024-03-06"]
