from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; with no deadline, since tests do not measure speed.
settings.register_profile(
    "darma", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("darma")
