"""From the covariates' values to the regressors that carry their effects."""

import numpy as np

from darma.arrays import Floats
from darma.models.records import Record

LAGS = {"short lag": 1.5, "long lag": 5.0}
"""Mean lags, in quarters."""
_DAYS_IN_QUARTER = 91.3
_USUAL_QUANTILE, _MARGIN = 0.9, 2.0
_MOST_EXTRA_VARIANCE = 100.0


class Driver(Record):
    """One covariate of the mean."""

    name: str
    gradual: bool
    signs: tuple[int | None, ...]
    """By part."""
    is_clear: tuple[bool, ...] = ()
    """By part: whether the rows alone, without any sign, tell its lasting effect from none."""


class Drivers(Record):
    """The regressors are each covariate as it is, and then the gradual ones' lagged values."""

    each: tuple[Driver, ...] = ()
    source: tuple[int, ...] = ()
    """By regressor, as are the rest: its covariate."""
    names: tuple[str, ...] = ()
    kept: tuple[float, ...] = ()
    """How much of its last value a row keeps."""
    usual_move: tuple[float, ...] = ()
    """The largest change in a row that is still ordinary; zero where any is."""

    @classmethod
    def learned(cls, each: tuple[Driver, ...], values: Floats, days_per_row: float) -> "Drivers":
        """`values` is (covariates, rows)."""
        columns = [(at, driver.name, 0.0) for at, driver in enumerate(each)] + [
            (at, f"{driver.name} ({name})", np.exp(-days_per_row / (_DAYS_IN_QUARTER * quarters)))
            for at, driver in enumerate(each)
            if driver.gradual
            for name, quarters in LAGS.items()
        ]
        if not columns:
            return cls()
        source, names, kept = zip(*columns, strict=True)
        drivers = cls(each=each, source=source, names=names, kept=kept)
        usual = [
            _MARGIN * np.quantile(moves[moves > 0], _USUAL_QUANTILE)
            if len(np.unique(values[at])) > 2 and moves.any()
            else 0.0
            for at, moves in zip(source, np.abs(np.diff(drivers.regressors(values))), strict=True)
        ]
        return drivers.model_copy(update={"usual_move": tuple(map(float, usual))})

    def regressors(self, values: Floats, before: Floats | None = None) -> Floats:
        """As (regressors, rows). `before` is the regressors of the row before, if there is one."""
        found, kept = values[list(self.source)], np.array(self.kept)
        last = found[:, 0] if before is None else before
        for row in range(found.shape[1]) if kept.any() else ():
            last = found[:, row] = kept * last + (1 - kept) * found[:, row]
        return found

    def extra_variance(self, moves: Floats) -> Floats:
        """What an unusual move adds to a row's variance, in units of the usual one.

        Its effect may be out of proportion, so one spike neither sets a coefficient nor is
        trusted to follow it. `moves` is (regressors, rows).
        """
        usual = np.array(self.usual_move)[:, None]
        beyond = np.abs(moves) / np.where(usual > 0, usual, np.inf) - 1
        return np.asarray(np.minimum(beyond.max(axis=0, initial=0) ** 2, _MOST_EXTRA_VARIANCE))
