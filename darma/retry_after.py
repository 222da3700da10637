"""How long a server asks us to wait, for the client and for downloads alike."""

import time
from email.utils import parsedate_to_datetime

import httpx


def retry_after(response: httpx.Response) -> float:
    """Seconds, whether the header gives them or a date. Zero if it gives neither."""
    text = response.headers.get("Retry-After", "")
    try:
        if text.isdigit():
            return float(text)
        return parsedate_to_datetime(text).timestamp() - time.time()
    except ValueError:
        return 0.0
