"""The OpenAPI description. `python -m service.openapi` writes it to openapi.yaml."""

import json
import re
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import yaml
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, create_model

from darma.history import HistoryJson
from service.problems import MEDIA_TYPE, ProblemDetails
from service.query_options import is_object, query_schemas

_REFERENCE = "#/components/schemas/{model}"
_TWIN_REFERENCE = re.compile(r"(#/components/schemas/\w+)-(?:Input|Output)")
_SCHEMAS = "x-schemas"  # Carries a hand-described body's schemas until they join the components.

# In the order that /docs shows them.
_TAGS = {
    "forecasts": "Send a history, and get a forecast or see how it is read.",
    "series": "Named histories that are kept, refitted and scored.",
    "panels": "Units with the same parts, which learn from each other.",
    "fits": "Stored fits and their draws.",
    "simulations": "Joint paths and scenarios.",
    "backtests": "Models scored on past rows.",
    "reports": "Validation reports, as HTML.",
    "jobs": "Work that is queued, running or done.",
    "operations": "Health, metrics and keys.",
}

_PROBLEMS = {
    "401": "The key is missing, unknown or revoked.",
    "403": "The key's scope is too narrow, or there are no keys and the caller is not local.",
    "404": "There is no such resource.",
    "408": "A large body arrived too slowly.",
    "413": "The request is larger than a limit.",
    "422": "The request cannot be used; `detail` names the place.",
    "429": "Too many requests or queued jobs. Wait as long as Retry-After says.",
    "503": "The database or the store is unavailable, a stored file is damaged, or too many "
    "large bodies are being read.",
}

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
    schema = request.model_json_schema(ref_template=_REFERENCE)
    file = {"type": "string", "format": "binary"}
    files = {"type": "object", "properties": {"files": {"type": "array", "items": file}}}
    return {
        _SCHEMAS: {**schema.pop("$defs"), name: schema},
        "parameters": [_parameter(*option) for option in query_schemas(options).items()],
        "requestBody": {
            "required": True,
            "description": "JSON, a file (recognized by its bytes), or several files to join on "
            "their dates. With files, the other fields go in the query.",
            "content": {
                "application/json": {
                    "schema": {"$ref": _REFERENCE.format(model=name)},
                    "example": example,
                },
                "application/octet-stream": {"schema": file},
                "multipart/form-data": {"schema": files},
            },
        },
    }


def describe_api(app: FastAPI) -> dict[str, Any]:
    """FastAPI's description, with the errors that this service really sends."""
    api = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    api["tags"] = [{"name": name, "description": text} for name, text in _TAGS.items()]
    schemas = api["components"]["schemas"]
    for fastapis_own in ("HTTPValidationError", "ValidationError"):
        schemas.pop(fastapis_own, None)
    schemas.setdefault("ProblemDetails", ProblemDetails.model_json_schema())
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="ProblemDetails")}}}
    api["components"]["responses"] = {
        f"Problem{status}": {"description": description, "content": content}
        for status, description in _PROBLEMS.items()
    }
    for path, operations in api["paths"].items():
        for operation in operations.values():
            for name, schema in operation.pop(_SCHEMAS, {}).items():
                schemas.setdefault(name, schema)
            responses = operation["responses"]
            for status in _problem_statuses(path, operation):
                responses[status] = {"$ref": f"#/components/responses/Problem{status}"}
            for status, response in responses.items():
                if status >= "400" and "$ref" not in response:
                    response.setdefault("content", content)
            operation["responses"] = dict(sorted(responses.items()))
    api["components"]["schemas"] = dict(sorted(schemas.items()))
    return _with_one_schema_per_model(api)


def _with_one_schema_per_model(api: dict[str, Any]) -> dict[str, Any]:
    """Pydantic splits a recursive model, and all that hold it, into `-Input` and `-Output` twins.

    They share a title, and a generator that names classes by title drops what uses either.
    """
    merged: dict[str, Any] = json.loads(_TWIN_REFERENCE.sub(r"\1", json.dumps(api)))
    schemas = merged["components"]["schemas"]
    for twin in [name for name in schemas if name.endswith("-Input")]:
        name = twin.removesuffix("-Input")
        schemas[name] = schemas.pop(twin)
        if schemas.pop(f"{name}-Output") != schemas[name]:
            raise TypeError(f"{name} differs as sent and as returned. Give each its own model.")
    merged["components"]["schemas"] = dict(sorted(schemas.items()))
    return merged


def render() -> str:
    from service.app import create_app  # The routes import this module.

    class Plain(yaml.SafeDumper):
        def ignore_aliases(self, data: object) -> bool:
            return True

    return yaml.dump(
        create_app().openapi(), Dumper=Plain, sort_keys=False, allow_unicode=True, width=100
    )


def _problem_statuses(path: str, operation: dict[str, Any]) -> list[str]:
    if "security" not in operation:
        return []
    return [
        *("401", "403", "429", "503"),
        *(["404"] if "{" in path else []),
        *(["408", "413"] if "requestBody" in operation else []),
        *(["422"] if "parameters" in operation or "requestBody" in operation else []),
    ]


def _parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    described = {key: schema[key] for key in ("description",) if key in schema}
    if is_object(schema):
        return {"name": name, "in": "query", **described} | {
            "content": {"application/json": {"schema": schema}}
        }
    return {"name": name, "in": "query", **described, "schema": schema}


if __name__ == "__main__":
    Path("openapi.yaml").write_text(render(), encoding="utf-8")
