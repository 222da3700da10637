"""Bringing the part names in a model or a stress test up to date. Both are taken as JSON."""

from collections.abc import Iterable
from typing import Any

from service.series.parts import PartsChange

Json = dict[str, Any]


def followed_definition(definition: Json, change: PartsChange) -> Json:
    """Of a series or a panel."""
    tests = definition.get("stress_tests", {})
    return definition | {
        "model": followed_model(definition["model"], change),
        "stress_tests": {label: followed_request(test, [change]) for label, test in tests.items()},
    }


def followed_model(model: Json, change: PartsChange) -> Json:
    model = dict(model)
    if model.get("reference"):
        model["reference"] = change.fate(model["reference"])
    if model.get("hierarchy"):
        model["hierarchy"] = _hierarchy(model["hierarchy"], change, set()) or None
    if model.get("drivers"):
        model["drivers"] = {
            name: driver | {"signs": _signs(driver["signs"], change)}
            if driver.get("signs")
            else driver
            for name, driver in model["drivers"].items()
        }
    if model.get("zero_parts"):
        model["zero_parts"] = _zero_parts(model["zero_parts"], change)
    if change.needs_refit:
        model["pooled"] = None
    return model


def followed_request(request: Json, changes: Iterable[PartsChange]) -> Json:
    """A name that cannot be followed stays, and the test then says that its part is gone."""
    for change in changes:
        request = request | {
            "limits": [followed_quantity(limit, change) for limit in request["limits"]],
            "scenarios": {
                label: _scenario(each, change) for label, each in request["scenarios"].items()
            },
        }
    return request


def followed_quantity(quantity: Json, change: PartsChange) -> Json:
    """A sum follows a merge if it has all the merged parts, and weighs them alike."""
    quantity = quantity | {"part": change.rename.get(quantity["part"], quantity["part"])}
    for names, weights in (("parts", "weights"), ("over", "over_weights")):
        if quantity[names] is None:
            continue
        terms = quantity.get(weights) or dict.fromkeys(quantity[names], 1.0)
        for new, old in change.groups.items():
            if terms.keys() >= set(old) and len({terms[part] for part in old}) == 1:
                terms = {new if part in old else part: weight for part, weight in terms.items()}
        quantity[names] = list(terms)
        if quantity.get(weights):
            quantity[weights] = terms
    return quantity


def _scenario(scenario: Json, change: PartsChange) -> Json:
    def renamed(part: str) -> str:
        return change.rename.get(part, part)

    return scenario | {
        "shocks": [shock | {"part": renamed(shock["part"])} for shock in scenario["shocks"]],
        "holds": {renamed(part): shares for part, shares in scenario["holds"].items()},
        "conditions": [followed_quantity(each, change) for each in scenario["conditions"]],
    }


def _hierarchy(groups: Json, change: PartsChange, placed: set[str]) -> Json:
    """A merged part takes the place of the first of its parts. Groups that are left empty go."""
    result = {}
    for group, members in groups.items():
        kept: list[str | Json] = []
        for member in members:
            if not isinstance(member, str):
                kept += filter(None, [_hierarchy(member, change, placed)])
            elif (name := change.fate(member)) and name not in placed:
                placed.add(name)
                kept.append(name)
        if kept:
            result[group] = kept
    return result


def _zero_parts(parts: list[str], change: PartsChange) -> list[str]:
    """A sum can be zero only if all its parts can."""
    fates = dict.fromkeys(filter(None, map(change.fate, parts)))
    return [name for name in fates if set(change.groups.get(name, ())) <= set(parts)]


def _signs(signs: dict[str, int], change: PartsChange) -> dict[str, int]:
    """A sum has a known sign only if all its parts have, and no two are opposed."""
    result = {name: sign for name, sign in signs.items() if name not in change.named}
    for new, old in change.groups.items():
        if signs.keys() >= set(old) and len(found := {signs[part] for part in old} - {0}) < 2:
            result[new] = found.pop() if found else 0
    return result
