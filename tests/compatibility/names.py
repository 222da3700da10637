"""The functions, classes, arguments, flags and settings that a release offers."""

import inspect
from importlib import import_module

import typer
from pydantic import BaseModel

from darma import archive, datasets, export
from service.cli.main import application
from service.settings import Settings

PACKAGES = ("darma", "darma.backtesting", "darma.client", "darma.reading", "darma.simulation")
ELSEWHERE = (archive.dump, archive.load, datasets.h8, export.export_draws)


def offered():
    """For each name, what a caller may give it, and whether they must."""
    names = {name: _arguments(thing) for name, thing in [("settings", Settings), *_public()]}
    return names | dict(_commands("darma", typer.main.get_command(application())))


def signatures():
    """For each callable, its positional arguments in order, and the defaults that are plain."""
    found = {}
    for name, thing in _public():
        is_tuple = inspect.isclass(thing) and issubclass(thing, tuple)
        if is_tuple or _arguments(thing):
            parameters = inspect.signature(thing).parameters.values()
            found[name] = {
                "positional": [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD],
                "defaults": {
                    p.name: repr(p.default)
                    for p in parameters
                    if isinstance(p.default, str | int | float | tuple)
                },
            }
    return found


def changed_signatures(old, new):
    """New positional arguments may only follow the old ones, and defaults stay."""
    changed = []
    for name, before in old.items():
        after = new.get(name, {"positional": [], "defaults": {}})
        if after["positional"][: len(before["positional"])] != before["positional"]:
            changed.append(f"{name}: positional arguments")
        changed += [
            f"{name}: default of {each}"
            for each, default in before["defaults"].items()
            if after["defaults"].get(each) != default
        ]
    return changed


def lost_names(old, new):
    """What would break a program that was written against `old`."""
    lost = []
    for name, before in old.items():
        if (after := new.get(name)) is None:
            lost.append(f"{name}: removed")
            continue
        lost += [f"{name}: {each} removed" for each in before if each not in after]
        lost += [
            f"{name}: {each} now required" for each in after if after[each] and not before.get(each)
        ]
    return lost


def _public():
    things = {f"{each.__module__}.{each.__name__}": each for each in ELSEWHERE}
    for package in map(import_module, PACKAGES):
        things |= {f"{package.__name__}.{name}": getattr(package, name) for name in package.__all__}
    for name, thing in things.items():
        yield name, thing
        if inspect.isclass(thing):
            yield from ((f"{name}.{key}", v) for key, v in vars(thing).items() if key[0] != "_")


def _arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return {name: field.is_required() for name, field in thing.model_fields.items()}
    is_builtin = inspect.isclass(thing) and not inspect.isfunction(thing.__init__)
    if is_builtin or not (inspect.isclass(thing) or inspect.isfunction(thing)):
        return {}
    arguments = {}
    for place, each in enumerate(inspect.signature(thing).parameters.values()):
        required = each.default is each.empty and each.kind is not each.VAR_KEYWORD
        named = each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD)
        arguments[each.name if named else f"{each.name} at {place}"] = required
    return arguments


def _commands(name, command):
    yield name, {flag: each.required for each in command.params for flag in each.opts}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)
