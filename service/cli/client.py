"""`darma client`: each method of the Python client as a command of the same name."""

import inspect
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import httpx
import pandas as pd
import typer
from pydantic_core import to_json

from darma.client import Client, ServiceError, ServiceWarning
from darma.errors import InputError
from darma.spreadsheets import spreadsheet

client = typer.Typer(no_args_is_help=True)

_NO_COMMANDS = ("close", "inference_data")
_ALWAYS_LISTS = ("add", "drop", "levels", "models")
_FREE_OPTIONS = {"allow_extra_args": True, "ignore_unknown_options": True}


@client.callback()
def _service(
    context: typer.Context,
    url: Annotated[str, typer.Option(envvar="DARMA_URL")] = "http://127.0.0.1:8000",
    key: Annotated[str | None, typer.Option(envvar="DARMA_KEY", show_default=False)] = None,
    retries: Annotated[int, typer.Option(min=0, help="After a network failure or a 503.")] = 5,
) -> None:
    """Ask a running service. Tables are printed as CSV, and all else as JSON.

    Any field of the API is an option: --horizon 4, --rename '{"old": "new"}', --drop a --drop b,
    --stress-tests @tests.json, --schedule null.
    """
    context.obj = {"url": url, "key": key, "retries": retries}


def _command(method: Callable[..., Any], places: list[str]) -> Callable[[typer.Context], None]:
    def run(context: typer.Context) -> None:
        words, options = _parsed(context.args)
        arguments = _arguments(method, places, words, options)
        try:
            with Client(**context.obj) as service, warnings.catch_warnings():
                warnings.simplefilter("always", ServiceWarning)
                warnings.showwarning = _show_warning
                _print(method(service, *arguments, **options))
        except ServiceError as error:
            raise InputError(error.code, str(error)) from error
        except (httpx.TransportError, httpx.InvalidURL) as error:
            detail = f"No service answers at {context.obj['url']} ({error}). Set --url."
            raise InputError("no_service", detail) from error
        except OSError as error:
            detail = f"Cannot open {error.filename}: {error.strerror}."
            raise InputError("unreadable_file", detail) from error

    return run


def _parsed(given: list[str]) -> tuple[list[str], dict[str, Any]]:
    """The plain words, and the options by their names in Python."""
    words, found, rest = [], dict[str, list[Any]](), iter(given)
    for word in rest:
        if not word.startswith("--"):
            words.append(word)
            continue
        flag, has_value, text = word.partition("=")
        value = text if has_value else next(rest, None)
        if value is None or (value.startswith("--") and not has_value):
            raise InputError("invalid_option", f"{flag} needs a value, such as true.")
        found.setdefault(flag[2:].replace("-", "_"), []).append(_value(flag, value))
    options = {}
    for name, values in found.items():
        is_list = len(values) > 1 or (name in _ALWAYS_LISTS and isinstance(values[0], str))
        options[name] = values if is_list else values[0]
    return words, options


def _value(flag: str, text: str) -> Any:
    """Numbers stay text, which the service reads as the field requires."""
    try:
        if flag == "--reason":
            return text
        if text.startswith("@"):
            return json.loads(Path(text[1:]).read_text("utf-8-sig"))
        return json.loads(text) if text.startswith(("{", "[")) or text == "null" else text
    except (OSError, ValueError) as error:
        raise InputError("invalid_option", f"{flag}: cannot read {text} as JSON.") from error


def _arguments(
    method: Callable[..., Any], places: list[str], words: list[str], options: dict[str, Any]
) -> list[Any]:
    """Any but the first may come as an option too. Several files are joined on their dates."""
    arguments: list[Any] = list(words)
    if places[-1:] == ["data"] and len(words) > len(places):
        arguments[len(places) - 1 :] = [words[len(places) - 1 :]]
    try:
        if len(arguments) > len(places):
            raise TypeError(f"{arguments[len(places)]!r} is one word too many")
        inspect.signature(method).bind(None, *arguments, **options)
    except TypeError as error:
        usage = " ".join(places).upper() or "no words"
        raise InputError("invalid_option", f"It takes {usage}: {error}.") from error
    return arguments


def _print(result: object) -> None:
    if isinstance(result, pd.DataFrame):
        table = result.reset_index(drop=result.index.names == [None]).astype(object)
        rows = [list(table.columns), *table.where(table.notna(), None).to_numpy().tolist()]
        typer.echo(spreadsheet({"": rows}, "csv"), nl=False)
    elif result is not None:
        typer.echo(to_json(result, indent=2))


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _places(method: Callable[..., Any]) -> Iterator[str]:
    for name, each in list(inspect.signature(method).parameters.items())[1:]:
        if name == "data" or (each.default is each.empty and each.kind < each.VAR_POSITIONAL):
            yield name


for _name, _method in inspect.getmembers(Client, inspect.isfunction):
    if not _name.startswith("_") and _name not in _NO_COMMANDS:
        _words = list(_places(_method))
        client.command(
            _name.replace("_", "-"),
            help=inspect.getdoc(_method),
            options_metavar=" ".join([*map(str.upper, _words), "[--FIELD VALUE]..."]),
            context_settings=_FREE_OPTIONS,
        )(_command(_method, _words))
