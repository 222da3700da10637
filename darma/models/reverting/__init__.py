"""Revision 1 of `standard` and `tree`: mean-reverting ARMA dynamics under a Dirichlet tree."""

from darma.models.reverting.family import FAMILY

__all__ = ["FAMILY"]
