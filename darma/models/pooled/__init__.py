"""Pooled ARMA dynamics under a Dirichlet tree: the presets `standard` and `tree`."""

from darma.models.pooled.family import FAMILY

__all__ = ["FAMILY"]
