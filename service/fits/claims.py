"""Who has a fit. Nothing that one team does with a fit may show to another.

Each team's fits have ids of their own. Two teams can still hold one fit, if it was made before
their keys were, so whatever is a team's own belongs to its claim and not to the fit.
"""

import hashlib
from contextlib import suppress

import sqlalchemy as sa
from sqlalchemy.orm import InstrumentedAttribute, Session

from darma.fitting import Fit, history_warnings
from darma.history import History
from service.access.teams import Clause, owns, reachable
from service.fits.tables import Claim, Pin, StoredFit

_ONE_OFF = "*"  # No name holds it.


@owns("fits", "fit")
def _is_claimed(fit_id: str) -> Clause:
    return sa.exists().where(Claim.fit_id == fit_id, reachable(Claim.holder))


def team_fit_id(fit_id: str, team: str | None) -> str:
    """The id under which a team stores the fit that the library calls `fit_id`."""
    return hashlib.sha256(f"{team} {fit_id}".encode()).hexdigest()[:32] if team else fit_id


def one_off_holder(team: str | None) -> str:
    return (team or "") + _ONE_OFF


def claim(session: Session, fit: Fit, holder: str, history: History) -> bool:
    """`history` is as the holder sent it. Of two claims by one holder, the first stays.

    False if the fit has been erased or has expired since it was loaded.
    """
    stored = sa.select(StoredFit.id).filter_by(id=fit.id).with_for_update(key_share=True)
    if session.scalar(stored) is None:
        return False
    if session.get(Claim, (fit.id, holder)) is None:
        warnings = [notice.model_dump() for notice in history_warnings(fit.model, history)]
        session.add(Claim(fit_id=fit.id, holder=holder, warnings=warnings))
    return True


def own_claim(session: Session, fit_id: str) -> Claim | None:
    """The caller's first."""
    query = sa.select(Claim).where(Claim.fit_id == fit_id, reachable(Claim.holder))
    return session.scalar(query.order_by(Claim.created_at).limit(1))


def pin_for_run(session: Session, fit_id: str, series: str) -> None:
    with suppress(sa.exc.IntegrityError), session.begin_nested():  # It may be pinned already.
        session.execute(sa.insert(Pin).values(fit_id=fit_id, holder=series, by_caller=False))


def pin_for_caller(session: Session, fit_id: str) -> None:
    """The fit is locked."""
    own = sa.select(Claim.holder).where(Claim.fit_id == fit_id, reachable(Claim.holder))
    for holder in session.scalars(own).all():
        session.merge(Pin(fit_id=fit_id, holder=holder, by_caller=True))


def unpin_for_caller(session: Session, fit_id: str) -> None:
    session.execute(sa.delete(Pin).where(Pin.fit_id == fit_id, reachable(Pin.holder)))


def is_pinned(
    fit_id: str | InstrumentedAttribute[str] | InstrumentedAttribute[str | None],
) -> sa.Exists:
    """As far as the caller may know."""
    return sa.exists().where(Pin.fit_id == fit_id, reachable(Pin.holder))


def give_up(session: Session, name: str) -> list[StoredFit]:
    """End a series' claims and pins. Returns the fits that nobody has any longer.

    Where no other series within the caller's reach has the fit, the claims of one-off forecasts
    go too, if their key reached this series and the caller reaches theirs.
    """
    held = sa.select(Claim.fit_id).where(Claim.holder == name)
    query = sa.select(StoredFit).where(StoredFit.id.in_(held)).order_by(StoredFit.id)
    alongside = {one_off_holder(name[:length]) for length in range(len(name) + 1)}
    unclaimed = []
    for fit in session.scalars(query.with_for_update()).all():
        holders = sa.select(Claim.holder).where(Claim.fit_id == fit.id)
        others = set(session.scalars(holders.where(reachable(Claim.holder)))) - {name}
        has_other_series = any(not holder.endswith(_ONE_OFF) for holder in others)
        ended = {name} if has_other_series else {name} | (others & alongside)
        if _end_claims(session, fit, ended):
            unclaimed.append(fit)
    return unclaimed


def give_up_for_caller(session: Session, fit: StoredFit) -> bool:
    """End all claims on a locked fit that the caller reaches. True if nobody has it any longer."""
    own = sa.select(Claim.holder).where(Claim.fit_id == fit.id, reachable(Claim.holder))
    return _end_claims(session, fit, set(session.scalars(own)))


def _end_claims(session: Session, fit: StoredFit, holders: set[str]) -> bool:
    for table in (Pin, Claim):
        session.execute(sa.delete(table).where(table.fit_id == fit.id, table.holder.in_(holders)))
    return not session.scalar(sa.select(sa.exists().where(Claim.fit_id == fit.id)))
