"""A request's fields spelled as query options, for when the body is taken up by a file."""

import json
from functools import cache
from typing import Any

from pydantic import BaseModel

from darma.errors import InputError
from darma.reading import ReadOptions
from darma.schemas.spec import ModelSpec

# Fields of `model` that are common enough to have options of their own.
_MODEL_SHORTHANDS = ("preset", "reference", "revision")

Schema = dict[str, Any]


@cache
def query_schemas(model: type[BaseModel]) -> dict[str, Schema]:
    """The JSON schema of every option that a route with these fields accepts."""
    schemas = _properties(model)
    if "model" in schemas:
        schemas |= {name: _properties(ModelSpec)[name] for name in _MODEL_SHORTHANDS}
    return schemas | _properties(ReadOptions)


def options_from_query(
    query: list[tuple[str, str]], model: type[BaseModel]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The route's own fields, and the reading options, both still to be validated."""
    schemas = query_schemas(model)
    fields: dict[str, Any] = {}
    for name, text in query:
        if name not in schemas:
            known = ", ".join(schemas)
            raise InputError("unknown_field", f"{name!r} is no option here. These are: {known}.")
        kind = schemas[name].get("type")
        if kind == "array":
            fields.setdefault(name, []).append(_value(name, text, schemas[name]["items"]))
        elif name in fields:
            raise InputError("repeated_field", f"The option `{name}` is given twice. Keep one.")
        else:
            fields[name] = _value(name, text, schemas[name])
    if shorthands := {name: fields.pop(name) for name in _MODEL_SHORTHANDS if name in fields}:
        if twice := shorthands.keys() & fields.setdefault("model", {}):
            raise InputError("repeated_field", f"`{min(twice)}` is also in `model`. Keep one.")
        fields["model"] |= shorthands
    reading = {name: fields.pop(name) for name in ReadOptions.model_fields if name in fields}
    return fields, reading


def without_defaults(query: list[tuple[str, str]], model: type[BaseModel]) -> list[tuple[str, str]]:
    """A generated client sends every option's default, which must not contradict its JSON."""
    schemas = query_schemas(model)

    def spell(value: object) -> str:
        return json.dumps(value) if isinstance(value, bool) else str(value)

    defaults = {
        (name, spell(each["default"])) for name, each in schemas.items() if "default" in each
    }
    return [option for option in query if option not in defaults]


def is_object(schema: Schema) -> bool:
    return (
        "$ref" in schema
        or schema.get("type") == "object"
        or any(map(is_object, schema.get("anyOf", ())))
    )


def _value(name: str, text: str, schema: Schema) -> object:
    if not is_object(schema):
        return text
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InputError("invalid_field", f"The option `{name}` must be a JSON object.")
    return value


def _properties(model: type[BaseModel]) -> dict[str, Schema]:
    """Each field's schema without its null, which a query spells by leaving the option out."""
    schemas = {}
    described = model.model_json_schema(ref_template="#/components/schemas/{model}")
    for name, schema in described["properties"].items():
        choices = [each for each in schema.pop("anyOf", []) if each != {"type": "null"}]
        if choices:
            schema |= choices[0] if len(choices) == 1 else {"anyOf": choices}
        schemas[name] = {key: value for key, value in schema.items() if value is not None}
    return schemas
