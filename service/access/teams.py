"""What a key that is limited to a prefix may reach. Another team's things do not exist for it."""

from collections.abc import Callable, Mapping

import sqlalchemy as sa
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.access.tables import ApiKey
from service.backend.caller import current_team
from service.backend.connections import Backend
from service.http.problems import Problem, not_found

Clause = sa.ColumnElement[bool]
Ownership = Callable[[str], Clause]
_OWNED: dict[str, tuple[str, Ownership]] = {}
# These take no name or id, and either store nothing or list only what the key may reach.
_FOR_ANY_TEAM = {
    "/v1/series",
    "/v1/panels",
    "/v1/jobs",
    "/v1/attention",
    "/v1/forecasts",
    "/v1/previews",
    "/openapi.json",
}


def starts_with(
    column: InstrumentedAttribute[str] | InstrumentedAttribute[str | None], prefix: str | None
) -> Clause:
    """SQLite's LIKE would ignore case."""
    return sa.func.substr(column, 1, len(prefix)) == prefix if prefix else sa.true()


def reachable(name: InstrumentedAttribute[str]) -> Clause:
    return starts_with(name, current_team())


def team_of(session: Session, name: str) -> str | None:
    """The narrowest prefix that reaches this name, of any key that was ever made."""
    start = sa.func.substr(name, 1, sa.func.length(ApiKey.prefix))
    narrowest_first = sa.func.length(ApiKey.prefix).desc()
    query = sa.select(ApiKey.prefix).where(ApiKey.prefix == start).order_by(narrowest_first)
    return session.scalar(query.limit(1))


def owns(collection: str, kind: str) -> Callable[[Ownership], Ownership]:
    """Say which ids under `/v1/COLLECTION` the caller reaches. `kind` is what a 404 calls one."""

    def register(ownership: Ownership) -> Ownership:
        _OWNED[collection] = kind, ownership
        return ownership

    return register


def check_reach(backend: Backend, route: str, given: Mapping[str, str], team: str) -> None:
    """Closed unless listed: a new kind of route is refused to such keys until it has an owner."""
    if "name" in given:
        if not given["name"].startswith(team):
            raise Problem(
                403, "outside_prefix", f"This key reaches only names that start with {team!r}."
            )
    elif "id" in given and (owned := _OWNED.get(route.split("/")[2])):
        kind, condition = owned
        with backend.read() as session:
            if not session.scalar(sa.select(condition(given["id"]))):
                raise not_found(kind, given["id"])
    elif route not in _FOR_ANY_TEAM:
        raise Problem(403, "outside_prefix", "This needs a key that is not limited to a prefix.")
