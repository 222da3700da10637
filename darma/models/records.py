"""What families' stored records have in common.

A record is a schema of its own, so that renaming a model's field cannot change what is on disk.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from darma.distributions.tree import Tree
from darma.models.covariates import Covariate
from darma.models.fourier import FourierTerm
from darma.schemas.spec import Season


class Record(BaseModel):
    model_config = ConfigDict(from_attributes=True, frozen=True)

    @classmethod
    def of(cls, model: object) -> dict[str, Any]:
        return cls.model_validate(model).model_dump(mode="json")

    def fields(self) -> dict[str, Any]:
        """By name, as a model holds them."""
        return {name: _restored(value) for name, value in self if name not in ("family", "version")}


def _restored(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_restored, value))
    return value.restore() if hasattr(value, "restore") else value


class TreeRecord(Record):
    children: tuple[tuple[int, ...], ...]

    def restore(self) -> Tree:
        return Tree(self.children)


class FourierRecord(Record):
    season: Season
    harmonic: int
    kind: Literal["cos", "sin"]

    def restore(self) -> FourierTerm:
        return FourierTerm(self.season, self.harmonic, self.kind)


class CovariateRecord(Record):
    name: str
    center: float
    scale: float

    def restore(self) -> Covariate:
        return Covariate(self.name, self.center, self.scale)
