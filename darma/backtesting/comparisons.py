"""Models against each other and against the baselines, and the sentence that sums it up."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean

import numpy as np

from darma.backtesting.pieces import RANDOM_WALK, SEASONAL_NAIVE
from darma.schemas.backtest_results import Comparison, DieboldMariano, ModelScores
from darma.scoring.significance import (
    diebold_mariano,
    least_origins,
    paired_test,
    rough_diebold_mariano,
)
from darma.scoring.totals import Loss, amount_loss, at_step, losses_by_origin, share_loss

_SIGNIFICANCE = 0.05
_BASELINE_NAMES = {RANDOM_WALK: "the random walk", SEASONAL_NAIVE: "the seasonal naive forecast"}


def compare_all(models: Mapping[str, ModelScores], horizon: int) -> list[Comparison]:
    """Each pair once, at the first step and then at the last. Baselines go second."""
    labels = sorted(models, key=lambda label: models[label].baseline)
    return [
        compare(models, model, against, step)
        for step in sorted({1, horizon})
        for model, against in combinations(labels, 2)
        if not models[model].baseline or model == labels[0]
    ]


def compare(models: Mapping[str, ModelScores], model: str, against: str, step: int) -> Comparison:
    ours, theirs = (
        {score.date: score.lpd or 0.0 for score in at_step(models[label].origins, step)}
        for label in (model, against)
    )
    dates = [date for date in ours if date in theirs]
    differences = np.array([ours[date] - theirs[date] for date in dates])
    return Comparison(
        model=model,
        against=against,
        step=step,
        dates=dates,
        cumulative=np.cumsum(differences).tolist(),
        elpd_difference=float(differences.sum()),
        wins=int((differences > 0).sum()),
        losses=int((differences < 0).sum()),
        ties=int((differences == 0).sum()),
        paired_t=paired_test(differences),
        diebold_mariano=diebold_mariano(differences, step)
        or rough_diebold_mariano(differences, step),
    )


def verdict(models: Mapping[str, ModelScores], comparisons: Sequence[Comparison]) -> str:
    """Whether the caller's best model beats the baselines: one step ahead, and over all steps."""
    own = [label for label, scores in models.items() if not scores.baseline] or [RANDOM_WALK]
    scored = [label for label in own if len(models[label].failures) < models[label].scored]
    if not scored:
        return "No model gave a forecast that could be scored."
    best = max(scored, key=lambda label: models[label].elpd or 0.0)
    clauses = [
        _clause(comparison)
        for comparison in comparisons
        if comparison.step == 1
        and comparison.model == best
        and comparison.against in _BASELINE_NAMES
    ]
    if not clauses:
        return "Only the random walk was scored, so there is nothing to compare it with."
    subject = f"'{best}', the best of the {len(own)} models," if len(own) > 1 else f"'{best}'"
    failures = len(models[best].failures)
    caveat = f", though it gave no forecast at {failures} of them" if failures else ""
    count = models[best].scored
    first = f"Over {count} origin{'s' * (count != 1)}, {subject} {' and '.join(clauses)}{caveat}."
    sentences, horizon = [first], len(models[best].later) + 1
    if horizon > 1:
        judged = _by_loss(models, scored, share_loss)
        sentences.append(f"That is one step ahead. Over steps 1 to {horizon}, {judged}.")
    if models[best].amounts:
        sentences.append(f"On amounts, {_by_loss(models, scored, amount_loss)}.")
    return " ".join(sentences)


def _by_loss(models: Mapping[str, ModelScores], scored: Sequence[str], of: Loss) -> str:
    """By CRPS over all steps: beyond step 1 a log score rests on too few paths."""
    horizon = len(models[scored[0]].later) + 1
    losses = {label: losses_by_origin(each.origins, of) for label, each in models.items()}
    best = min(scored, key=lambda label: fmean(losses[label].values() or [np.inf]))
    ours, clauses = losses[best], []
    for label, name in _BASELINE_NAMES.items():
        if label == best or label not in models:
            continue
        theirs = losses[label]
        pairs = np.reshape([(ours[date], theirs[date]) for date in ours if date in theirs], (-1, 2))
        if pairs[:, 1].sum() > 0:
            gain = f"loss {pairs[:, 0].sum() / pairs[:, 1].sum() - 1:+.0%}"
            test = diebold_mariano(pairs[:, 1] - pairs[:, 0], horizon)
            clauses.append(_judged(name, gain, test, len(pairs), horizon))
    judged = " and ".join(clauses) or "could not be compared with a baseline"
    return f"'{best}' {judged}"


def _clause(comparison: Comparison) -> str:
    gain = f"ELPD {comparison.elpd_difference:+.1f}"
    name, origins = _BASELINE_NAMES[comparison.against], len(comparison.dates)
    return _judged(name, gain, comparison.diebold_mariano, origins, comparison.step)


def _judged(name: str, gain: str, test: DieboldMariano | None, origins: int, step: int) -> str:
    if origins < (needed := least_origins(step)):
        return f"cannot be told from {name} ({gain}, too few origins: a test needs {needed})"
    if test is None:
        return f"cannot be told from {name} ({gain}, too little to test)"
    evidence = f"({gain}, {'p < 0.001' if test.p_value < 0.001 else f'p = {test.p_value:.3f}'})"
    if test.p_value >= _SIGNIFICANCE:
        return f"cannot be told from {name} {evidence}"
    return f"{'beats' if test.statistic > 0 else 'loses to'} {name} {evidence}"
