"""Routes that delete for good."""

from fastapi import APIRouter

from service.access.scopes import ADMIN
from service.catalog import removal
from service.http.dependencies import AppBackend
from service.series.schemas import SeriesName

router = APIRouter(prefix="/v1", dependencies=ADMIN)


@router.post("/series/{name}/erasure", status_code=204, tags=["series"])
def erase_series(name: SeriesName, backend: AppBackend) -> None:
    """Delete a series for good, with its jobs, its fits and their draws, pinned or not.

    It may have been deleted already, or dropped from its panel.
    """
    removal.erase_series(backend, name)


@router.post(
    "/fits/{id}/erasure",
    status_code=204,
    tags=["fits"],
    responses={409: {"description": "It is the fit of a series."}},
)
def erase_fit(id: str, backend: AppBackend) -> None:
    """Delete for good a fit that no series has, such as a one-off forecast's, pinned or not."""
    removal.erase_fit(backend, id)
