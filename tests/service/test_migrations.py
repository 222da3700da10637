"""The migrations build exactly the tables that the code describes."""

from importlib import import_module
from unittest import mock

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations

from service.backend.database import Base, connect, migrate
from service.jobs.tables import Job
from service.monitoring.reviewing import review_due_series
from tests.compatibility.recomputed import RELEASES, unpack_data
from tests.compatibility.test_releases import move_to_postgres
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


def one_row_at_a_time(connection, migration):
    """Migration 0004 as it was released."""
    for name, columns in migration._COLUMNS.items():
        for column in columns:
            table = sa.table(name, sa.column("id"), sa.column(column, sa.JSON))
            for key in connection.scalars(sa.select(table.c.id)).all():
                row = table.c.id == key
                old = connection.scalar(sa.select(table.c[column]).where(row))
                if (new := migration._pinned(old)) != old:
                    connection.execute(table.update().where(row).values({column: new}))


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgres", marks=pytest.mark.tools)])
def test_pinning_revisions_in_batches_gives_the_released_result(database, tmp_path, request):
    migration = import_module("service.migrations.versions.0004_pin_model_revisions")
    unpack_data(RELEASES / "0.1.0", tmp_path)
    file = tmp_path / "data" / "darma.sqlite"
    url = f"sqlite:///{file}"
    if database == "postgres":
        url = move_to_postgres(file, request.getfixturevalue("postgres"))["DARMA_DATABASE_URL"]
    engine = connect(url)
    migrate(engine, "0003")

    def texts(connection):
        return [
            connection.execute(
                sa.text(f"SELECT CAST({column} AS TEXT) FROM {name} ORDER BY id")
            ).all()
            for name, columns in migration._COLUMNS.items()
            for column in columns
        ]

    with engine.connect() as connection:
        before = texts(connection)
        one_row_at_a_time(connection, migration)
        expected = texts(connection)
        connection.rollback()
        with (
            Operations.context(MigrationContext.configure(connection)),
            mock.patch.multiple(migration, _ROWS_AT_ONCE=2, _CHARACTERS_AT_ONCE=5000),
        ):
            migration.upgrade()
        assert texts(connection) == expected != before
    engine.dispose()
