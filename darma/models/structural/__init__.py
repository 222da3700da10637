"""`standard` and `tree` from revision 2: a level, a slope, a transient and drifting seasons."""

from darma.models.structural.family import FAMILIES

__all__ = ["FAMILIES"]
