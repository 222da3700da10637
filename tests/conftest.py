from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; with no deadline, since tests do not measure speed.
settings.register_profile(
    "darma", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("darma")

# These take minutes each, so `make test` leaves them to .ci/run.
_LONG = (
    "deployment/",
    "schemathesis",
    "test_docs.py",
    "test_manual.py",
    "test_calibration.py",
    "test_weekly_replay.py",
)
_SLOW = (*_LONG, "published", "stan/", "workers/", "web/", "cli/")


def pytest_make_parametrize_id(val, argname):
    """Packed files hold the time, and parallel runs must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None


def pytest_collection_modifyitems(items):
    """Workers take files in this order, and a slow one taken last would leave the rest idle."""
    for item in items:
        if any(long in item.nodeid for long in _LONG):
            item.add_marker("long")
    items.sort(key=lambda item: not any(slow in item.location[0] for slow in _SLOW))
