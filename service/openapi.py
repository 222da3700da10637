"""The OpenAPI description. `python -m service.openapi` writes it to openapi.yaml."""

import json
import re
from pathlib import Path
from typing import Any

import yaml
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from service.forecasts.body_schemas import REFERENCE, SCHEMAS
from service.http.downloads import BOM_OPTION, media_type
from service.http.problems import MEDIA_TYPE, ProblemDetails

_TWIN_REFERENCE = re.compile(r"(#/components/schemas/\w+)-(?:Input|Output)")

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
    content = {MEDIA_TYPE: {"schema": {"$ref": REFERENCE.format(model="ProblemDetails")}}}
    api["components"]["responses"] = {
        f"Problem{status}": {"description": description, "content": content}
        for status, description in _PROBLEMS.items()
    }
    for path, operations in api["paths"].items():
        for operation in operations.values():
            for name, schema in operation.pop(SCHEMAS, {}).items():
                schemas.setdefault(name, schema)
            responses = operation["responses"]
            if media_type("csv") in responses.get("200", {}).get("content", {}):
                operation["parameters"] = [*operation.get("parameters", ()), BOM_OPTION]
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


if __name__ == "__main__":
    Path("openapi.yaml").write_text(render(), encoding="utf-8")
