"""Filling a report's template. Every value is escaped."""

import io
import math
import re
from functools import cache

import jinja2
from markupsafe import Markup

from darma import wording
from darma.fitting import VERSION, diagnostics
from darma.schemas.backtest_results import TailMisses
from service.reports import charts, tables
from service.simulations.turns import stop_if_left

# The file carries this too, so that it holds wherever the file is opened.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def render(template: str, **values: object) -> str:
    text = io.StringIO()
    for number, piece in enumerate(_environment().get_template(template).generate(values)):
        if number % 1000 == 0:
            stop_if_left()
        text.write(piece)
    return text.getvalue()


def _number(value: float | None, form: str = ",.0f") -> str:
    if value is None or not math.isfinite(value):
        return wording.NONE
    return format(value or 0, form).replace("-", "−")  # Or a zero could have a sign.


def _loss(value: float | None) -> str:
    """Three digits, or a whole number."""
    return _number(value, ",.0f" if value and abs(value) >= 100 else "#.3g").removesuffix(".")


def _misses(misses: TailMisses | None) -> str:
    if misses is None:
        return wording.NONE
    return f"{misses.below + misses.above:,} of {misses.of:,} ({wording.percent(misses.rate, 1)})"


def _points(error: float | None) -> str:
    return wording.NONE if error is None else _number(100 * error, "#.3g")


def _p_value(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else _number(p, ".3f")


def prose(message: str) -> Markup:
    """Messages mark the names of options `like_this`."""
    pieces = enumerate(re.split(r"`([a-z_./]+)`", message))
    return Markup().join(Markup("<code>%s</code>") % text if i % 2 else text for i, text in pieces)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("service.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_number,
        percent=wording.percent,
        points=_points,
        p_value=_p_value,
        prose=prose,
        probability=lambda text: f"{100 * float(text):g}%",
        chance=wording.chance,
        amount=wording.amount,
        measured=wording.measured,
        limit_text=wording.limit_text,
        loss=_loss,
        misses=_misses,
        shares_of=lambda rows, parts: [
            wording.percent(row[part]) for row in rows for part in parts
        ],
    )
    environment.globals.update(
        charts=charts, tables=tables, limits=diagnostics, policy=POLICY, version=VERSION
    )
    return environment
