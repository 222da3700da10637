"""A panel's units. Each is an ordinary series, with settings from its panel and of its own."""

import hashlib
import re

import sqlalchemy as sa
from sqlalchemy.orm import Session

from darma.schemas.validation import validated
from service.catalog.definitions import SET_BY_PANEL
from service.panels.schemas import PanelDefinition
from service.series.schemas import Definition, Labels
from service.series.tables import Series

_LONGEST_NAME, _HASH = 100, 8
_UNLESS_ITS_OWN = ("max_data_age_days", "webhook", "ready")
_DEFAULTS = Definition()
_SHAPE_OF_THE_PRIOR = {"preset", "revision", "hierarchy"}


def in_panel(name: str) -> sa.ColumnElement[bool]:
    return (Series.panel == name) & Series.unit.is_not(None)


def units_of(session: Session, panel: str, *, lock: bool = False) -> dict[str, Series]:
    """By their own names, in order."""
    query = sa.select(Series).where(in_panel(panel)).order_by(Series.id)
    if lock:
        query = query.with_for_update(key_share=True).execution_options(populate_existing=True)
    return dict(sorted((str(series.unit), series) for series in session.scalars(query)))


def series_name(panel: str, unit: str) -> str:
    """PANEL.UNIT. Where the unit's name has to change to be one, a hash keeps it apart."""
    name = f"{panel}.{re.sub(r'[^A-Za-z0-9_-]+', '-', unit)}"
    if name == f"{panel}.{unit}" and len(name) <= _LONGEST_NAME:
        return name
    digest = hashlib.sha256(f"{panel}.{unit}".encode()).hexdigest()[:_HASH]
    return f"{name[: _LONGEST_NAME - _HASH - 1]}-{digest}"


def inherited(own: Definition, old: PanelDefinition, new: PanelDefinition) -> Definition:
    """A unit's definition once its panel's has changed. What differed from the old one stays."""
    fields = dict(own) | {name: getattr(new, name) for name in SET_BY_PANEL}
    if all(getattr(own.model, name) == getattr(new.model, name) for name in _SHAPE_OF_THE_PRIOR):
        fields["model"] = new.model.model_copy(update={"pooled": own.model.pooled})
    for name in _UNLESS_ITS_OWN:
        if fields[name] in (getattr(_DEFAULTS, name), getattr(old, name)):
            fields[name] = getattr(new, name)
    fields["labels"] = _labels(own.labels, old.labels, new.labels)
    tests = own.stress_tests.items()
    own_tests = {label: test for label, test in tests if test != old.stress_tests.get(label)}
    fields["stress_tests"] = new.stress_tests | own_tests
    return validated(Definition, fields)


def without_inheritance(own: Definition, panel: PanelDefinition) -> Definition:
    """For a unit that leaves. It keeps the model that it is served by."""
    bare = PanelDefinition(**{name: getattr(panel, name) for name in SET_BY_PANEL})
    return inherited(own, panel, bare)


def _labels(own: Labels, old: Labels, new: Labels) -> Labels:
    if isinstance(own, list):
        words = [word for word in own if word not in old]
        if isinstance(new, list) or not new:
            return list(dict.fromkeys([*new, *words])) or new
        return new | _pairs(words)
    pairs = {key: value for key, value in own.items() if _pairs(old).get(key) != value}
    return _pairs(new) | pairs if pairs else new


def _pairs(labels: Labels) -> dict[str, str]:
    if isinstance(labels, dict):
        return labels
    return {key: value for key, _, value in (word.partition("=") for word in labels)}
