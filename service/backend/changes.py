"""The record of which key changed what."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from service.backend.database import Base, now


class Change(Base):
    __tablename__ = "changes"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
    key_id: Mapped[str | None]
    action: Mapped[str]
    request_id: Mapped[str | None]
