"""Which hosts are this machine. Apart from origins.py, so that commands start without FastAPI."""

import ipaddress


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
