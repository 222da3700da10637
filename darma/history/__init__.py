"""A history, its calendar, and building one from columns."""

from darma.history.history import History, HistoryJson, IsoDate, build_history, to_shares

__all__ = ["History", "HistoryJson", "IsoDate", "build_history", "to_shares"]
