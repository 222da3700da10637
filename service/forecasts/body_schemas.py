"""How OpenAPI describes a body that brings a history."""

from datetime import date, timedelta
from typing import Any

from pydantic import BaseModel, create_model

from darma.history import HistoryJson
from service.http.query_options import is_object, query_schemas

REFERENCE = "#/components/schemas/{model}"
SCHEMAS = "x-schemas"  # Carries a hand-described body's schemas until they join the components.

EXAMPLE_HISTORY = {
    "dates": [str(date.fromisoformat("2025-08-06") + timedelta(weeks=week)) for week in range(9)],
    "parts": {
        "cash": [3332.6, 3316.5, 3300.9, 3270.1, 3198.3, 3087.3, 3101.8, 3148.0, 3106.6],
        "loans": [13012.5, 13028.9, 13037.8, 13061.0, 13066.1, 13073.2, 13084.8, 13096.9, 13129.0],
    },
    "total": [24503.6, 24532.6, 24496.4, 24555.8, 24475.1, 24448.5, 24421.2, 24499.9, 24514.1],
}


def history_body(
    options: type[BaseModel], name: str, *, example: dict[str, Any], required: bool | None = True
) -> dict[str, Any]:
    """`openapi_extra` for a route that reads a `HistoryBody`; `name` names its JSON form."""
    history: Any = (HistoryJson, ...) if required else (HistoryJson | None, None)
    fields = {} if required is None else {"history": history}  # None: it has no `history`.
    request = create_model(name, __base__=options, __doc__=options.__doc__, **fields)
    schema = request.model_json_schema(ref_template=REFERENCE)
    file = {"type": "string", "format": "binary"}
    files = {"type": "object", "properties": {"files": {"type": "array", "items": file}}}
    return {
        SCHEMAS: {**schema.pop("$defs"), name: schema},
        "parameters": [_parameter(*option) for option in query_schemas(options).items()],
        "requestBody": {
            "required": True,
            "description": "JSON, a file (recognized by its bytes), or several files to join on "
            "their dates. With files, the other fields go in the query.",
            "content": {
                "application/json": {
                    "schema": {"$ref": REFERENCE.format(model=name)},
                    "example": example,
                },
                "application/octet-stream": {"schema": file},
                "multipart/form-data": {"schema": files},
            },
        },
    }


def _parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    described = {key: schema[key] for key in ("description",) if key in schema}
    if is_object(schema):
        return {"name": name, "in": "query", **described} | {
            "content": {"application/json": {"schema": schema}}
        }
    return {"name": name, "in": "query", **described, "schema": schema}
