"""What the series know about a stored fit."""

import sqlalchemy as sa
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from service.access.teams import reachable
from service.fits.claims import is_pinned
from service.series.tables import Series, SeriesFit


class SeriesVersion(BaseModel):
    name: str
    version: int


class FitUses(BaseModel):
    """Who relies on a fit."""

    pinned: bool = Field(description="Retention never removes a pinned fit.")
    series: list[SeriesVersion] = Field(
        description="The versions it was fitted to. Within a team, equal data, model and seed "
        "share one fit."
    )


def provenance_of(session: Session, fit_id: str) -> FitUses:
    rows = session.execute(
        sa.select(Series.name, SeriesFit.version)
        .join(SeriesFit, SeriesFit.series_id == Series.id)
        .where(SeriesFit.fit_id == fit_id, reachable(Series.name))
        .order_by(SeriesFit.id)
    )
    series = [SeriesVersion(name=name, version=version) for name, version in rows]
    return FitUses(pinned=bool(session.scalar(sa.select(is_pinned(fit_id)))), series=series)
