"""The total of the parts, which turns any model's shares into amounts."""

from darma.models.total.filter import TotalFilter
from darma.models.total.learning import Total, learn_total

__all__ = ["Total", "TotalFilter", "learn_total"]
