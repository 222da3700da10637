from tests.harness.fixtures import postgres  # noqa: F401
