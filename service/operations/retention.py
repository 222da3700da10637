"""Removing old fits and backtests. Versions, scores and stress tests stay with their series."""

import datetime as dt

import sqlalchemy as sa

from service.backend.connections import Backend
from service.backend.database import now
from service.backtests.tables import StoredBacktest
from service.fits.storage import delete_fit
from service.fits.tables import Pin, StoredFit
from service.panels.tables import StoredPanelBacktest
from service.series.tables import Series, SeriesFit, Version
from service.stress_tests.tables import StoredStressTest

_BATCH = 200


def apply_retention(backend: Backend) -> None:
    """Remove what is older than `retention_days`, but no fit that is pinned or still in use."""
    if backend.settings.retention_days is None:
        return
    cutoff = now() - dt.timedelta(days=backend.settings.retention_days)
    expired = sa.select(StoredFit).where(
        StoredFit.created_at < cutoff,
        # Foreign keys guard these four against whoever takes the fit up meanwhile.
        ~sa.exists().where(Pin.fit_id == StoredFit.id),
        ~sa.exists().where(StoredStressTest.fit_id == StoredFit.id),
        ~sa.exists().where(Series.fit_id == StoredFit.id),
        ~sa.exists().where(Version.unscored_fit_id == StoredFit.id),
        ~sa.exists().where(
            SeriesFit.fit_id == StoredFit.id,
            (SeriesFit.created_at >= cutoff) | SeriesFit.waiting_from.is_not(None),
        ),
    )
    removed = _BATCH
    while removed == _BATCH:
        with backend.write() as session:
            fits = session.scalars(expired.limit(_BATCH).with_for_update(skip_locked=True)).all()
            for fit in fits:
                delete_fit(session, fit)
        removed = len(fits)
    with backend.write() as session:
        finished = StoredBacktest.verdict.is_not(None)
        session.execute(
            sa.delete(StoredBacktest).where(finished, StoredBacktest.created_at < cutoff)
        )
        session.execute(
            sa.delete(StoredPanelBacktest).where(StoredPanelBacktest.finished_at < cutoff)
        )
