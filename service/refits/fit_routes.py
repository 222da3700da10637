"""Routes for a fit as its holders have it: its summary, its series and its pin."""

from datetime import datetime

from fastapi import APIRouter

from darma.schemas.results import FitSummary
from service.access.scopes import READ, WRITE
from service.fits.claims import pin_for_caller, unpin_for_caller
from service.fits.storage import get_stored, get_summary
from service.http.dependencies import AppBackend
from service.refits.provenance import FitUses, provenance_of

router = APIRouter(tags=["fits"])


class FitState(FitUses, FitSummary):
    """A stored fit."""

    created_at: datetime


@router.get("/v1/fits/{id}", dependencies=READ)
def read_fit(id: str, backend: AppBackend) -> FitState:
    """A fit's model, seed, diagnostics, provenance and parameter summary."""
    with backend.read() as session:
        summary, created_at = get_summary(session, id)
        return FitState(**dict(summary), **dict(provenance_of(session, id)), created_at=created_at)


@router.put("/v1/fits/{id}/pin", dependencies=WRITE)
def pin_fit(id: str, backend: AppBackend) -> FitUses:
    """Keep a fit from retention, for as long as stress tests or auditors need it."""
    with backend.write() as session:
        get_stored(session, id, lock=True)
        pin_for_caller(session, id)
        return provenance_of(session, id)


@router.delete("/v1/fits/{id}/pin", dependencies=WRITE)
def unpin_fit(id: str, backend: AppBackend) -> FitUses:
    """Leave a fit to retention again."""
    with backend.write() as session:
        unpin_for_caller(session, get_stored(session, id).id)
        return provenance_of(session, id)
