"""The record of which key changed what, from what to what, and why."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, Session, mapped_column

from service.backend.database import Base, now


class Change(Base):
    __tablename__ = "changes"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
    key_id: Mapped[str | None]
    action: Mapped[str]
    request_id: Mapped[str | None]
    # The id of a series or a panel. Its erasure empties the next three.
    subject: Mapped[str | None] = mapped_column(index=True)
    old: Mapped[dict[str, Any] | None]
    new: Mapped[dict[str, Any] | None]
    reason: Mapped[str | None]


def note_change(
    session: Session,
    subject: str,
    old: Mapping[str, Any] | None,
    new: Mapping[str, Any],
    reason: str | None,
) -> None:
    """Add to this transaction's record the settings that differ. `old` is None for a new thing."""
    differing = [name for name in new if old is None or old.get(name) != new[name]]
    session.info["change"] = {
        "subject": subject,
        "old": {name: old.get(name) for name in differing} if old and differing else None,
        "new": {name: new[name] for name in differing} or None,
        "reason": reason,
    }
