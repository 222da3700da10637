"""Revision 2 of `standard` and `tree`: a level, a slope, a transient and drifting seasons."""

from darma.models.structural.family import FAMILY

__all__ = ["FAMILY"]
