"""Fixtures for tests of the service.

They use SQLite and a folder. With DARMA_TEST_STORAGE=postgres they use PostgreSQL and S3.
"""

import os
from contextlib import ExitStack, closing

import pytest

from tests.harness.services import App, Service
from tests.harness.storage import S3, Postgres, postgres_programs


@pytest.fixture(scope="session")
def postgres():
    assert postgres_programs(), "PostgreSQL is not installed"
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with closing(S3(tmp_path_factory.mktemp("s3"))) as server:
        yield server


@pytest.fixture(scope="session")
def new_storage(request):
    """A function that makes an empty database and store, and returns their variables."""
    if os.environ.get("DARMA_TEST_STORAGE") != "postgres":
        return dict
    postgres, s3 = request.getfixturevalue("postgres"), request.getfixturevalue("s3")
    return lambda: postgres.new_database() | s3.new_bucket()


@pytest.fixture(scope="session")
def service(tmp_path_factory, new_storage):
    """One `darma serve` for all tests. Make no key in it, and leave no job running."""
    # It idles for minutes, and a scheduler at the tests' usual tick would take a tenth of a core.
    env = new_storage() | {"DARMA_TICK_SECONDS": 2}
    with Service(tmp_path_factory.mktemp("service"), env) as running:
        yield running


@pytest.fixture
def start(tmp_path_factory, new_storage, request):
    """`start(App, DARMA_MAX_ROWS=10)` gives this test an App, Service or Deployment of its own."""

    def started(kind, *arguments, **env):
        storage = new_storage()
        if url := storage.get("DARMA_DATABASE_URL"):
            stack.callback(request.getfixturevalue("postgres").drop, url)
        return stack.enter_context(kind(tmp_path_factory.mktemp("own"), storage | env, *arguments))

    with ExitStack() as stack:
        yield started


@pytest.fixture
def app(start):
    """An empty app with no worker."""
    return start(App)
