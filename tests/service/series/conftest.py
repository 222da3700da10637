import pytest

from tests.service.series.mocks import MockFred, Receiver


@pytest.fixture
def fred():
    with MockFred() as server:
        yield server


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server
