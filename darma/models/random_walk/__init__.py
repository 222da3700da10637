"""The baseline: the preset `random-walk`."""

from darma.models.random_walk.family import FAMILY

__all__ = ["FAMILY"]
