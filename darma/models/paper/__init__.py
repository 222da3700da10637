"""Katz's model, as published: the presets `paper` and `paper-raw`."""

from darma.models.paper.family import FAMILY

__all__ = ["FAMILY"]
