from tests.harness.fixtures import app, new_storage, postgres, s3, start  # noqa: F401
