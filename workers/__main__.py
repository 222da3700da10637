"""`darma worker` and `darma scheduler` become this, since `service` may not import `workers`."""

import sys

import structlog

from darma.errors import SamplerError
from service.backend.logs import configure_logging
from service.backend.settings import Settings
from workers.app import run_scheduler, run_worker

if __name__ == "__main__":
    settings = Settings()
    configure_logging(settings)
    try:
        {"worker": run_worker, "scheduler": run_scheduler}[sys.argv[1]](settings)
    except SamplerError as error:
        structlog.get_logger().error("sampler_unusable", error=str(error))
        sys.exit(1)
