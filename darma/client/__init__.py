"""A client for a darma service. It waits for jobs, retries safely, and returns DataFrames."""

from darma.client.client import Client
from darma.client.connection import ServiceError, ServiceWarning

__all__ = ["Client", "ServiceError", "ServiceWarning"]
