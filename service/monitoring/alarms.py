"""Warnings that a series' scores give cause for."""

from collections.abc import Mapping, Sequence

import numpy as np
import sqlalchemy as sa
from scipy.special import bdtrc, stdtr, stdtrit
from sqlalchemy.orm import Session

from darma.errors import Notice
from darma.scoring.quantile_scores import most_surprising
from service.monitoring.arrivals import vouched_version
from service.monitoring.health import set_alerts
from service.series.schemas import Score
from service.series.tables import Series, StoredScore
from service.series.versions import definition_of

# How often a sound forecast may raise each warning by chance, over all its parts together.
FALSE_ALARM = 0.001
RUN_ROWS = 13
_MISS = 0.05
_TAIL_FREEDOM = 4  # Beyond its outer quantiles, a forecast is taken for a Student t.
_LEAST_WIDTH = 1e-4  # Relative. A total that has never moved is given this much room.
_STILL_AS_FAR = 0.8


def raise_alarms(session: Session, series: Series) -> None:
    """From a locked series' newest scores, with each row as it stands now."""
    scores = newest_scores(session, series.id, RUN_ROWS)
    recent = [as_revised(score) for score in scores]
    events = {event.date for event in definition_of(series).model.events or ()}
    vouched = vouched_version(series)
    last_arrival = [
        score
        for score in recent
        if score.version == recent[0].version
        and score.date not in events
        and vouched < (score.revision.version if score.revision else score.version + 1)
    ]
    # A part that is far out takes the total with it, which is no second warning.
    notices = (surprises(last_arrival) or surprising_totals(last_arrival)) + runs_of_misses(recent)
    set_alerts(series, "scores", notices)


def newest_scores(session: Session, series_id: str, count: int) -> list[Score]:
    """Of rows that are still there."""
    removed = StoredScore.score["revision", "removed"].as_boolean()
    query = sa.select(StoredScore.score).filter_by(series_id=series_id).where(removed.is_not(True))
    newest = session.scalars(query.order_by(StoredScore.date.desc()).limit(count))
    return [Score.model_validate(body) for body in newest]


def estimated_pit(quantiles: Mapping[str, float], value: float) -> float:
    """The chance of less than `value`, for a forecast of which only quantiles are left."""
    levels = sorted(quantiles, key=float)
    points = np.array([*(quantiles[level] for level in levels), value])
    *knots, at = np.log(points) if (points > 0).all() else points / (points.max() or 1)
    scores, middle = stdtrit(_TAIL_FREEDOM, np.array(levels, dtype=float)), np.median(knots)
    if knots[0] < at < knots[-1]:
        return float(stdtr(_TAIL_FREEDOM, np.interp(at, knots, scores)))
    end = 0 if at < middle else -1
    widths = abs(at - middle) / max(abs(knots[end] - middle), _LEAST_WIDTH)
    return float(stdtr(_TAIL_FREEDOM, widths * scores[end]))


def as_revised(score: Score) -> Score:
    """With the chances of the row as it stands now. A slight revision leaves them as they were."""
    if score.revision is None:
        return score
    pit = {}
    for part in score.pit.keys() & score.revision.actual.keys():
        quantiles = {level: each[part] for level, each in score.quantiles.items() if part in each}
        then, now = score.actual.get(part), score.revision.actual[part]
        median = float(np.median(list(quantiles.values())))
        kept = (now - median) / (then - median) if then is not None and then != median else 0
        is_slight = _STILL_AS_FAR < kept < 1 / _STILL_AS_FAR
        pit[part] = score.pit[part] if is_slight else estimated_pit(quantiles, now)
    total, actual = None, score.revision.total
    if score.total and actual is not None:
        fields = {"actual": actual, "pit": estimated_pit(score.total.quantiles, actual)}
        total = score.total.model_copy(update=fields)
    return score.model_copy(update={"pit": dict(sorted(pit.items())), "total": total})


def surprises(scores: Sequence[Score]) -> list[Notice]:
    """A warning for the least likely part of each row that the forecast all but ruled out."""
    notices = []
    for score in scores:
        part, chance = most_surprising(score.pit) or ("", 1.0)
        if part and chance * len(score.pit) < FALSE_ALARM:
            side = "below" if score.pit[part] < 0.5 else "above"
            message = (
                f"On {score.date}, the share of {part!r} came in far {side} its forecast. "
                "Check the row, or mark it as an event."
            )
            notices.append(Notice(code="surprising_row", message=message))
    return notices


def surprising_totals(newest_first: Sequence[Score]) -> list[Notice]:
    """For the first such row only, since those that came with it were forecast without it."""
    for score in reversed(newest_first):
        if (total := score.total) and 2 * min(total.pit, 1 - total.pit) < FALSE_ALARM:
            message = (
                f"On {score.date}, the total came in at {total.actual:,.10g}, far "
                f"{'below' if total.pit < 0.5 else 'above'} its forecast of {total.mean:,.6g}. "
                "Check the row, mark it as an event, or confirm it."
            )
            return [Notice(code="surprising_total", message=message)]
    return []


def runs_of_misses(newest_first: Sequence[Score]) -> list[Notice]:
    """A warning for each part that has lately left its 95% interval too often for chance."""
    notices = []
    parts = list(newest_first[0].pit) if newest_first else []
    for part in parts:
        pits = np.array([score.pit[part] for score in newest_first if part in score.pit])
        misses = np.cumsum(np.minimum(pits, 1 - pits) < _MISS / 2)
        chances = bdtrc(misses - 1, np.arange(1, len(pits) + 1), _MISS)
        last = int(chances.argmin())
        if chances[last] * len(parts) < FALSE_ALARM:
            message = (
                f"{part!r} fell outside its 95% interval in {misses[last]} of the last "
                f"{last + 1} rows. Refit, or backtest another model."
            )
            notices.append(Notice(code="run_of_misses", message=message))
    return notices
