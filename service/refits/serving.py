"""Which fit a series serves: the newest good one, or the last that was approved."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.errors import Notice
from service.backend.caller import current_key
from service.backend.database import now
from service.fits.claims import own_claim
from service.fits.storage import get_stored
from service.http.problems import Problem, not_found
from service.monitoring.health import set_alerts
from service.series.served import other_parts
from service.series.settings import fit_settings, note_model_change, same_model
from service.series.tables import Series, SeriesFit, Serving
from service.series.versions import definition_of


def waiting_fit(session: Session, series: Series) -> SeriesFit | None:
    query = sa.select(SeriesFit).filter_by(series_id=series.id)
    return session.scalar(query.where(SeriesFit.waiting_from.is_not(None)))


def offer(session: Session, series: Series, link: SeriesFit, change_count: int) -> None:
    """Serve a locked series' newest good fit, or let it wait. The count is the one that it saw."""
    approval = definition_of(series).approval
    # Under `model` the first fit is served: there is no other model that it could differ from.
    other_model = series.fit_id and not same_model(series, link.settings, series.fit_settings)
    waits = approval == "always" or (approval == "model" and other_model)
    if not waits or link.fit_id == series.fit_id:
        link.authors = None  # What needed no approval, anyone may go back to.
        _serve(session, series, link, change_count)
        return
    _end_waiting(session, series)
    link.waiting_from = change_count
    message = (
        f"The fit of version {link.version} waits for approval. Compare it with GET, and approve "
        f"it with POST, at /v1/series/{series.name}/fits/{link.fit_id}/approval."
    )
    set_alerts(series, "approval", [Notice(code="approval_pending", message=message)])


def listed_fit(session: Session, series: Series, fit_id: str) -> SeriesFit:
    """The same rows may be those of several versions, of which this is the newest."""
    query = sa.select(SeriesFit).filter_by(series_id=series.id, fit_id=fit_id)
    if link := session.scalar(query.order_by(SeriesFit.version.desc()).limit(1)):
        return link
    if own_claim(session, fit_id) is None:
        raise not_found("fit", fit_id)
    raise Problem(
        422,
        "fit_of_another_series",
        f"The fit {fit_id} was not made for the series {series.name!r}. Choose one from "
        f"/v1/series/{series.name}/fits.",
    )


def obstacle(session: Session, series: Series, link: SeriesFit) -> Problem | None:
    """Why the caller cannot approve this fit, if there is a reason."""
    if link.diagnostics["status"] == "failed":
        detail = f"The fit {link.fit_id} failed its convergence diagnostics, and is never served."
        return Problem(409, "diagnostics_failed", f"{detail} Refit, with other settings.")
    if get_stored(session, link.fit_id).damaged:
        detail = f"The file of the fit {link.fit_id} is damaged. Restore it, or refit."
        return Problem(409, "fit_damaged", detail)
    if link.version < series.parts_since:
        return other_parts(series.name)
    is_author = current_key() in (link.authors or ())
    if is_author and not same_model(series, link.settings, series.fit_settings):
        detail = "This key changed the model, and so cannot approve it. Another key has to."
        return Problem(403, "own_change", detail)
    return None


def approve(session: Session, series: Series, link: SeriesFit, reason: str) -> None:
    """Serve this fit of a locked series. Any other that was waiting waits no longer."""
    get_stored(session, link.fit_id, lock=True)  # Or retention could take it meanwhile.
    if problem := obstacle(session, series, link):
        raise problem
    # A rollback also overrules the refits that are running.
    count = series.change_count if link.waiting_from is None else link.waiting_from
    _serve(session, series, link, count, reason)
    if same_model(series, link.settings, fit_settings(series)):
        series.model_change = min(series.model_change, count)
    else:
        note_model_change(series)


def _serve(
    session: Session, series: Series, link: SeriesFit, change_count: int, reason: str | None = None
) -> None:
    if reason or (link.fit_id, link.version) != (series.fit_id, series.fit_version):
        last = sa.select(sa.func.max(Serving.number)).filter_by(series_id=series.id)
        session.add(
            Serving(
                series_id=series.id,
                number=(session.scalar(last) or 0) + 1,
                version=series.version,
                fit_id=link.fit_id,
                fit_version=link.version,
                fitted_at=link.created_at,
                approved_by=current_key() if reason else None,
                reason=reason,
            )
        )
    series.fit_id, series.fit_version, series.fitted_at = link.fit_id, link.version, link.created_at
    series.fit_settings, series.fit_change = link.settings, change_count
    is_current = (change_count, link.version) == (series.change_count, series.version)
    series.behind_since = None if is_current else now()
    _end_waiting(session, series)


def _end_waiting(session: Session, series: Series) -> None:
    if link := waiting_fit(session, series):
        link.waiting_from = None
    set_alerts(series, "approval")
