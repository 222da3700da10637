"""`create_app` takes these, and programs import them from here."""

from service.backend.settings import Settings

__all__ = ["Settings"]
