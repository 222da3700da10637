"""Prometheus metrics. All but latency come from the database, so any API process has them all."""

import json
from collections.abc import Iterator
from datetime import timedelta
from typing import get_args

import numpy as np
import sqlalchemy as sa
from prometheus_client import Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy.orm import Session

from darma.schemas.results import Status
from service.backend.broker import Role
from service.backend.connections import Backend
from service.backend.database import now
from service.fits.tables import DURATION_BOUNDS, DurationBucket, StoredFit
from service.jobs.leases import runnable
from service.jobs.tables import Job
from service.monitoring.health import Census, take_census
from service.monitoring.reviewing import ANNOUNCED
from service.series.schemas import Health
from service.series.tables import Series

_RECENT = timedelta(days=1)
_MOST_CHANCES = 1000


def latency_histogram() -> Histogram:
    return Histogram(
        "darma_request_seconds",
        "Time to answer a request, in this process.",
        ["method", "route", "status"],
        buckets=(0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60),
        registry=None,
    )


def exposition(backend: Backend, latency: Histogram) -> bytes:
    class Snapshot(Collector):
        def collect(self) -> Iterator[Metric]:
            yield from latency.collect()
            alive = {role: float(backend.broker.is_alive(role)) for role in get_args(Role)}
            yield _by("role", "darma_up", "Whether such a process runs and reaches Redis.", alive)
            with backend.read() as session:
                yield from _queue(session)
                yield from _fits(session)
                yield _durations(session)
                yield from _limits(session)
                yield from _series(take_census(session, backend.settings))

    return generate_latest(Snapshot())


def _queue(session: Session) -> Iterator[Metric]:
    def count(*conditions: sa.ColumnElement[bool]) -> int:
        return session.scalar(sa.select(sa.func.count(Job.id)).where(*conditions)) or 0

    oldest = session.scalar(sa.select(sa.func.min(Job.run_after)).where(runnable()))
    age = (now() - oldest).total_seconds() if oldest else 0
    failed = count(Job.status == "failed", Job.finished_at > now() - _RECENT)
    yield GaugeMetricFamily("darma_queue_depth", "Queued jobs.", count(Job.status == "queued"))
    yield GaugeMetricFamily("darma_queue_age_seconds", "The longest wait for a worker now.", age)
    yield GaugeMetricFamily("darma_running_jobs", "Running jobs.", count(Job.status == "running"))
    yield GaugeMetricFamily("darma_failed_jobs", "Jobs that failed in the last day.", failed)


def _fits(session: Session) -> Iterator[Metric]:
    fits = session.execute(
        sa.select(StoredFit.status, StoredFit.seconds, StoredFit.divergences).where(
            StoredFit.created_at > now() - _RECENT
        )
    ).all()
    by_status = {name: float(sum(fit.status == name for fit in fits)) for name in get_args(Status)}
    seconds = [fit.seconds for fit in fits]
    quantiles = {str(q): float(np.quantile(seconds, q)) for q in (0.5, 0.95, 1.0) if seconds}
    divergences = sum(fit.divergences for fit in fits)
    damaged = session.scalar(sa.select(sa.func.count()).where(StoredFit.damaged))
    yield _by("status", "darma_fits", "Fits made in the last day.", by_status)
    yield _by("quantile", "darma_fit_seconds", "Time per fit over the last day.", quantiles)
    yield GaugeMetricFamily("darma_fit_divergences", "Divergences in the last day.", divergences)
    yield GaugeMetricFamily("darma_damaged_fits", "Fits whose file was found damaged.", damaged)


def _durations(session: Session) -> Metric:
    rows = session.scalars(sa.select(DurationBucket)).all()
    buckets = [
        (str(float(bound)), sum(row.fits for row in rows if 0 < row.at_most <= bound))
        for bound in DURATION_BOUNDS
    ]
    return HistogramMetricFamily(
        "darma_fit_duration_seconds",
        "Time per fit.",
        buckets=[*buckets, ("+Inf", sum(row.fits for row in rows))],
        sum_value=sum(row.seconds for row in rows),
    )


def _limits(session: Session) -> Iterator[Metric]:
    query = sa.select(Series.name, Series.limits_at_risk).where(Series.limits_at_risk.is_not(None))
    risks = [(name, risk) for name, own in session.execute(query) for risk in own or ()]
    limits = {(name, risk["standing"], json.dumps(risk["asked"])) for name, risk in risks}
    yield GaugeMetricFamily("darma_limits_at_risk", "Limits at risk in any scenario.", len(limits))
    # Limits with no names may share their labels, and the greatest chance then stands for them.
    chances: dict[tuple[str, ...], float] = {}
    for name, risk in sorted(risks, key=lambda each: -each[1]["chance"])[:_MOST_CHANCES]:
        chances.setdefault(
            (name, risk["standing"], risk["limit"], risk["scenario"]), risk["chance"]
        )
    gauge = GaugeMetricFamily(
        "darma_breach_chance",
        "The chance of crossing a limit that is at risk.",
        labels=["series", "standing", "limit", "scenario"],
    )
    for labels, chance in chances.items():
        gauge.add_metric(labels, chance)
    yield gauge


def _series(census: Census) -> Iterator[Metric]:
    by_health = {health: float(census.by_health[health]) for health in get_args(Health)}
    # Zeros too, so that an alert on one of them has something to return to.
    by_code = {
        code: float(census.by_warning[code])
        for code in sorted({*ANNOUNCED, "limit_at_risk", *census.by_warning})
    }
    yield GaugeMetricFamily("darma_stale_series", "Series that are stale.", census.stale)
    unhealthy = census.by_health.total() - census.by_health["ok"]
    yield GaugeMetricFamily("darma_unhealthy_series", "Series whose health is not ok.", unhealthy)
    yield _by("health", "darma_series", "Series by their health.", by_health)
    yield _by("code", "darma_series_warnings", "Series that have this warning.", by_code)


def _by(label: str, name: str, description: str, values: dict[str, float]) -> Metric:
    gauge = GaugeMetricFamily(name, description, labels=[label])
    for labelled, value in values.items():
        gauge.add_metric([labelled], value)
    return gauge
