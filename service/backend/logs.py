"""One JSON object per line on standard error, from darma and from every library alike."""

import json
import logging
import os
import re
import sys
from typing import Any

import structlog

from service.backend.settings import Settings

_URL_PASSWORD = re.compile(r"(://[^/\s:@\"]*:)[^\s\"]*@")
_API_KEY = re.compile(r"(darma_[0-9a-f]{8}_)[\w-]+")
_HIDDEN = "***"


def configure_logging(settings: Settings) -> None:
    secrets = [os.environ.get(name, "") for name in ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")]
    ours = (settings.webhook_secret, settings.fred_api_key)
    secrets += [secret.get_secret_value() for secret in ours if secret]
    spelled = [json.dumps(secret)[1:-1] for secret in secrets if secret]

    def render(_logger: Any, _level: str, event: structlog.typing.EventDict) -> str:
        # Libraries quote URLs in their errors, so the whole line is searched, not known fields.
        line = _URL_PASSWORD.sub(rf"\1{_HIDDEN}@", json.dumps(event, default=str))
        for secret in spelled:
            line = line.replace(secret, _HIDDEN)
        return _API_KEY.sub(rf"\1{_HIDDEN}", line)

    context: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*context, render],
        wrapper_class=structlog.make_filtering_bound_logger(settings.log_level),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*context, structlog.stdlib.add_logger_name], processor=render
        )
    )
    # Below warnings, libraries log whole URLs and headers.
    level = logging.ERROR if settings.log_level == "error" else logging.WARNING
    handler.setLevel(level)
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    sys.excepthook = lambda *error: structlog.get_logger().error("crashed", exc_info=error)
