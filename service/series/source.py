"""A series' source, as its owner defines it: which FRED series make up its parts."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from darma.datasets import H8_PARTS, H8_TOTAL
from darma.errors import InputError
from darma.history import IsoDate
from darma.schemas.validation import validated

FredId = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]{1,64}$")]
Candidates = FredId | Annotated[list[FredId], Field(min_length=1, max_length=5)]
PartName = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class FredIds(BaseModel):
    """A FRED id for each part and for the total. Of a list, the first that downloads is used."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    parts: dict[PartName, Candidates] = Field(default={}, max_length=200)
    total: Candidates | None = None


class Source(FredIds):
    """Where a series gets its rows before each refit: a recipe, or FRED ids of your own."""

    provider: Literal["fred"] = "fred"
    recipe: Literal["h8"] | None = Field(
        default=None, description="`h8`: the paper's cash, securities, loans and other assets."
    )
    remainder: PartName = "other"
    unadjusted: FredIds | None = Field(
        default=None, description="All parts switch to these when any one cannot be downloaded."
    )
    start: IsoDate | None = Field(
        default=None, description="By default the series' first date, or else the recipe's."
    )

    @model_validator(mode="after")
    def _names_a_composition(self) -> Self:
        if self.recipe:
            if self.parts or self.total or self.unadjusted:
                raise ValueError("give either `recipe` or ids of your own, not both")
        elif len(self.parts) + (self.total is not None) < 2:
            raise ValueError("give a `recipe`, or ids for two `parts`, or for a part and a `total`")
        elif self.total and self.remainder in self.parts:
            raise ValueError(
                f"a part is called {self.remainder!r}: set `remainder` to another name"
            )
        elif (other := self.unadjusted) and (
            other.parts.keys() != self.parts.keys() or bool(other.total) != bool(self.total)
        ):
            raise ValueError("`unadjusted` needs the same parts, and a total if the source has one")
        return self


H8_SOURCE = Source(
    parts={**H8_PARTS, "loans": [H8_PARTS["loans"], "LLBACBW027SBOG"]},
    total=H8_TOTAL,
    unadjusted=FredIds(
        parts={
            "cash": "CASACBW027NBOG",
            "securities": "SBCACBW027NBOG",
            "loans": ["TOTLLNSA", "LLBACBW027NBOG"],
        },
        total="TLAACBW027NBOG",
    ),
    start=dt.date(2015, 10, 7),
)


def parts_of(source: Source) -> list[str]:
    ids = H8_SOURCE if source.recipe else source
    return [*ids.parts, *([source.remainder] if ids.total else [])]


def with_renamed_parts(source: Source, names: Mapping[str, str]) -> Source:
    """A recipe is spelled out, since its names are fixed."""
    ids = H8_SOURCE if source.recipe else source

    def renamed(each: FredIds) -> dict[str, object]:
        return {"parts": {names.get(part, part): one for part, one in each.parts.items()}}

    fields = dict(ids) | renamed(ids)
    fields |= {"start": source.start, "remainder": names.get(source.remainder, source.remainder)}
    if ids.unadjusted:
        fields["unadjusted"] = dict(ids.unadjusted) | renamed(ids.unadjusted)
    return validated(Source, fields, "source")


def check_source(source: Source, parts: tuple[str, ...]) -> None:
    """Refuse a source that could never feed a history with these parts."""
    ids = H8_SOURCE if source.recipe else source
    # A remainder that is only rounding is no part.
    allowed = [set(ids.parts), {*ids.parts, source.remainder} if ids.total else None]
    if set(parts) not in allowed:
        raise InputError(
            "parts_mismatch",
            f"The history has the parts {list(parts)}, but `source` gives {list(ids.parts)}"
            f"{f' and {source.remainder!r}' if ids.total else ''}. Give both the same names.",
        )
