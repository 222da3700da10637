"""The migrations build exactly the tables that the code describes."""

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from service.backend.database import Base
from service.jobs.tables import Job
from service.monitoring.reviewing import review_due_series
from tests.compatibility.recomputed import RELEASES, unpack_data
from tests.harness.services import App
from tests.service.series.helpers import codes, jobs


def test_the_migrated_schema_matches_the_tables(app):
    with app.backend.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_what_the_first_release_stored_gets_its_health_and_its_fits_status(tmp_path):
    unpack_data(RELEASES / "0.1.0", tmp_path)
    with App(tmp_path, {}) as app:
        review_due_series(app.backend)
        series = [each for each in app.client.get("/v1/series").json()["items"] if each["data"]]
        assert series
        assert all("data_stale" in codes(each) for each in series)
        ended = jobs(app, Job.result.startswith("/v1/fits/"))
        assert ended
        for job in ended:
            status = app.client.get(job.result).json()["diagnostics"]["status"]
            assert app.job(job.id)["fit_status"] == status
