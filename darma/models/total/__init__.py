"""The total of the parts, which turns a model's shares into amounts.

A model with no total of its own gets the one here, from weighted draws of a prior.
"""

from darma.models.total.base import Total, TotalFilter, TotalPredictive
from darma.models.total.learning import learn_total

__all__ = ["Total", "TotalFilter", "TotalPredictive", "learn_total"]
