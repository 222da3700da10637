"""Checking a caller's fields against a schema, with errors in darma's own form."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from darma.errors import InputError

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_FAULTS_NAMED = 5


def validated(model: type[_Model], fields: object, *place: str) -> _Model:
    """`place` is where the fields stand in the request, for the error to name."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise invalid(
            [{**fault, "loc": (*place, *fault["loc"])} for fault in error.errors()]
        ) from error


def invalid(errors: Sequence[Mapping[str, Any]]) -> InputError:
    """One error from pydantic's, naming the place of each."""
    faults = []
    for error in errors[:_MOST_FAULTS_NAMED]:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error["loc"])
        place = "".join(steps).lstrip(".").removeprefix("body.") or "body"
        unknown = error["type"] == "extra_forbidden"
        message = "unknown field" if unknown else error["msg"].removeprefix("Value error, ")
        faults.append(f"{place}: {message.rstrip('.')}.")
    if len(errors) > _MOST_FAULTS_NAMED:
        faults.append(f"And {len(errors) - _MOST_FAULTS_NAMED} more.")
    cause = errors[0].get("ctx", {}).get("error")
    codes = {
        "extra_forbidden": "unknown_field",
        "missing": "missing_field",
        "json_invalid": "invalid_json",
    }
    code = cause.code if isinstance(cause, InputError) else codes.get(errors[0]["type"])
    return InputError(code or "invalid_field", " ".join(faults))
