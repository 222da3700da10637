import pytest
from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; with no deadline, since tests do not measure speed.
settings.register_profile(
    "darma", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("darma")

_TOOLS = {"browser", "postgres", "s3", "tls_redis"}
_SLOW_SECONDS = 1200


def pytest_make_parametrize_id(val, argname):
    """Packed files hold the time, and parallel runs must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that asks for a tool's fixture needs no mark of its own."""
    for item in items:
        if _TOOLS.intersection(item.fixturenames):
            item.add_marker("tools")
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.timeout(_SLOW_SECONDS))
    # Workers take files in this order, and a slow one taken last would leave the rest idle.
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)
