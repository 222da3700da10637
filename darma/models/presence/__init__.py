"""Real zeros: the chance that a part is there at all, by the calendar, by a flag or by chance."""

from darma.models.presence.chances import Presence
from darma.models.presence.learning import learn_presence, parts_with_real_zeros

__all__ = ["Presence", "learn_presence", "parts_with_real_zeros"]
