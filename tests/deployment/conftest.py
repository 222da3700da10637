from tests.harness.fixtures import app, new_storage, postgres, s3, service, start  # noqa: F401
