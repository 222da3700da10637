from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; with no deadline, since tests do not measure speed.
settings.register_profile(
    "darma", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("darma")


def pytest_make_parametrize_id(val, argname):
    """Packed files hold the time, and parallel runs must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None
