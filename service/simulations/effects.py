"""The route for a fit's effects, which take their turn with simulations."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from darma.schemas.effects import EFFECT_LEVELS, Effects
from darma.schemas.spec import MAX_HORIZON, MAX_LEVELS, Probability
from darma.spreadsheets import spreadsheet
from darma.tables import source_rows
from service.access.scopes import READ
from service.fits.storage import load_fit
from service.http.dependencies import AppBackend
from service.http.downloads import SHEETS, ResultFormat, in_format
from service.simulations.budget import check_effects
from service.simulations.turns import in_turn

router = APIRouter(tags=["fits"])


class EffectsRange(BaseModel):
    """Of which change, how far ahead, with which intervals, and in which format."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    horizon: int = Field(default=1, ge=1, le=MAX_HORIZON, description="Steps ahead.")
    levels: list[Probability] = Field(
        default=list(EFFECT_LEVELS),
        min_length=1,
        max_length=MAX_LEVELS,
        description="The probabilities of the central intervals.",
    )
    change: float = Field(default=1.0, description="What is added to a covariate, in its units.")
    format: ResultFormat = "json"


@router.get("/v1/fits/{id}/effects", dependencies=READ, response_model=Effects, responses=SHEETS)
async def read_effects(
    id: str, asked: Annotated[EffectsRange, Query()], http: Request, backend: AppBackend
) -> Response:
    """What one more unit of each covariate, from step 1 on, does to shares, amounts and total."""

    def check() -> None:
        check_effects(backend.settings, load_fit(backend, id), asked.horizon, len(asked.levels))

    def respond() -> Response:
        fit = load_fit(backend, id)
        effects = fit.effects(asked.horizon, levels=asked.levels, change=asked.change)
        if asked.format == "json":
            content = effects.model_dump_json().encode()
        else:
            source = source_rows(effects.model_copy(update={"covariates": {}}))
            content = spreadsheet({"Effects": effects.rows(), "Source": source}, asked.format)
        return in_format(content, asked.format, f"effects-{fit.id}")

    await run_in_threadpool(check)
    return await in_turn(respond, http)
