"""Changing what a series' owner chooses."""

from typing import Any, TypeVar

from darma.models.registry import keeping_revision
from darma.schemas.validation import validated
from service.backend.database import now
from service.backend.settings import Settings
from service.fits.requests import FitOptions
from service.http.problems import Problem
from service.monitoring.health import set_alerts
from service.monitoring.scale_review import release_held
from service.monitoring.webhooks import check_webhook
from service.series.schemas import Definition
from service.series.tables import Series
from service.series.versions import definition_of, fall_behind

Fields = TypeVar("Fields", bound=FitOptions)

SET_BY_PANEL = ("model", "seed", "sampler")


def redefine(series: Series, new: Definition, settings: Settings) -> None:
    old = definition_of(series)
    if new.webhook:
        check_webhook(new.webhook, settings)
    new = new.model_copy(update={"model": keeping_revision(new.model, old.model)})
    series.definition = new.model_dump(mode="json", include=set(Definition.model_fields))
    if (new.model, new.seed, new.sampler) != (old.model, old.seed, old.sampler):
        note_model_change(series)
    # The same schedule sent again keeps a slot that is due.
    if new.schedule != old.schedule:
        series.next_refit_at = new.schedule.next_slot(now()) if new.schedule else None
    if new.source is None:
        series.source_status = None
        set_alerts(series, "source")
    if new.source != old.source:
        release_held(series)
    if new.webhook != old.webhook:
        set_alerts(series, "webhook")
        series.announced = None


def note_model_change(series: Series) -> None:
    fall_behind(series)
    series.model_change = series.change_count


def as_sent(series: Series, sent: Definition, *, whole: bool) -> Definition:
    """What a PUT or a PATCH makes of a definition. Unless `whole`, unnamed fields stay.

    They always stay for a unit, which has some of them from its panel.
    """
    old = definition_of(series)
    if whole and not series.unit:
        return sent
    new = old.model_copy(update={name: getattr(sent, name) for name in sent.model_fields_set})
    if not series.unit:
        return new
    model = keeping_revision(new.model, old.model)
    model = model.model_copy(update={"pooled": model.pooled or old.model.pooled})
    new = new.model_copy(update={"model": model})
    for name in SET_BY_PANEL:
        if getattr(new, name) != getattr(old, name):
            raise set_by_panel(series, f"`{name}`", f"PATCH /v1/panels/{series.panel}")
    return new


def set_by_panel(series: Series, what: str, route: str) -> Problem:
    detail = f"The series is a unit of a panel, which sets its {what}. Use {route}."
    return Problem(409, "set_by_panel", detail)


def patched(definition: Fields, changes: dict[str, Any]) -> Fields:
    """As RFC 7386 has it: objects are merged, and null takes a field back to its default."""
    fields = definition.model_dump(mode="json", exclude_defaults=True)
    model, sampler = changes.get("model"), changes.get("sampler")
    if isinstance(model, dict) and "preset" in model:
        fields.get("model", {}).pop("revision", None)  # It is kept if the new preset has it too.
    if not (isinstance(sampler, dict) and sampler) and "sampler" in fields:
        fields["sampler"] = definition.sampler.model_dump(mode="json")
    whole = validated(type(definition), _merged(fields, changes))
    return whole.model_copy(update=dict(whole))  # Every field now counts as named.


def _merged(fields: object, changes: object) -> Any:
    if not isinstance(changes, dict):
        return changes
    before = fields if isinstance(fields, dict) else {}
    after = before | {name: _merged(before.get(name), value) for name, value in changes.items()}
    return {name: value for name, value in after.items() if value is not None}
