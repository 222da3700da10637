"""Changing what a series' owner chooses."""

from typing import Any, TypeVar, get_args

from darma.history import History
from darma.models.registry import keeping_revision
from darma.schemas.validation import validated
from service.backend.caller import current_caller, current_key
from service.backend.database import now
from service.backend.settings import Settings
from service.fits.requests import FitOptions
from service.http.problems import Problem
from service.monitoring.health import set_alerts
from service.monitoring.scale_review import release_held
from service.monitoring.webhooks import check_webhook
from service.series.schemas import Approval, Definition, Reasoned
from service.series.settings import fit_settings, note_author, note_model_change, same_model
from service.series.source import parts_of
from service.series.tables import Series
from service.series.versions import definition_of
from service.stress_tests.checks import check_standing

Fields = TypeVar("Fields", bound=FitOptions)

SET_BY_PANEL = ("model", "seed", "sampler", "approval")
_STRICTNESS = get_args(Approval)


def redefine(series: Series, new: Definition, settings: Settings) -> None:
    old = definition_of(series)
    if new.webhook:
        check_webhook(new.webhook, settings)
    new = new.model_copy(update={"model": keeping_revision(new.model, old.model)})
    before = fit_settings(series) if series.definition else None
    series.definition = new.model_dump(mode="json", include=set(Definition.model_fields))
    if (new.model, new.seed, new.sampler) != (old.model, old.seed, old.sampler):
        note_model_change(series)
        note_author(series, before)
    if _STRICTNESS.index(new.approval) < _STRICTNESS.index(old.approval):
        _check_loosening(series)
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


def check_new_tests(
    series: Series, old: Definition, history: History | None, settings: Settings
) -> None:
    """Only those that differ from the old: a test that has expired must not block other changes."""
    new = definition_of(series)
    tests = {k: test for k, test in new.stress_tests.items() if test != old.stress_tests.get(k)}
    parts = history.parts if history else parts_of(new.source) if new.source else None
    if tests and parts:
        check_standing(settings, tests, new.model, history, parts)


def _check_loosening(series: Series) -> None:
    """Or whoever may not approve a model could do without the approval."""
    caller = current_caller.get()
    if caller and caller.scope != "admin":
        raise Problem(403, "scope_too_narrow", "Loosening `approval` needs a key with scope admin.")
    unapproved = not same_model(series, fit_settings(series), series.fit_settings)
    if unapproved and current_key() in (series.model_authors or ()):
        raise Problem(
            403,
            "own_change",
            "This key has changed the model, and so cannot loosen `approval` before another key "
            "has approved a fit of it.",
        )


def as_sent(series: Series, sent: Definition, *, whole: bool) -> Definition:
    """What a PUT or a PATCH makes of a definition. Unless `whole`, unnamed fields stay.

    They always stay for a unit, which has some of them from its panel.
    """
    old = definition_of(series)
    new = laid_over(old, sent, whole=whole and not series.unit)
    if not series.unit:
        return new
    model = keeping_revision(new.model, old.model)
    model = model.model_copy(update={"pooled": model.pooled or old.model.pooled})
    new = new.model_copy(update={"model": model})
    for name in SET_BY_PANEL:
        if getattr(new, name) != getattr(old, name):
            raise set_by_panel(series, f"`{name}`", f"PATCH /v1/panels/{series.panel}")
    return new


def laid_over(old: Fields, sent: FitOptions, *, whole: bool) -> Fields:
    """With `whole`, unnamed fields are reset. `approval` never is: no oversight may end it."""
    known = type(old).model_fields.keys()
    taken = sent.model_fields_set | (known - {"approval"} if whole else set())
    return old.model_copy(update={name: getattr(sent, name) for name in taken & known})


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


def reason_in(changes: dict[str, Any], query: str | None) -> str | None:
    """Take it out of a PATCH's body."""
    return validated(Reasoned, {"reason": changes.pop("reason", query)}).reason


def _merged(fields: object, changes: object) -> Any:
    if not isinstance(changes, dict):
        return changes
    before = fields if isinstance(fields, dict) else {}
    after = before | {name: _merged(before.get(name), value) for name, value in changes.items()}
    return {name: value for name, value in after.items() if value is not None}
