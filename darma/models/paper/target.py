"""The data for the paper's Stan programs, and a first guess at the posterior's mode."""

import numpy as np

from darma.arrays import Floats
from darma.distributions.dirichlet import floored_shares
from darma.engine.sampling import Target
from darma.engine.whitening import MAX_ROTATED, Whitening
from darma.history import History
from darma.models.paper.design import PaperDesign, log_ratios
from darma.models.paper.filter import companion_radius
from darma.models.parameters import parameter_names, unpack

# For the intercepts, whose tails are heavy near a unit root: see `intercepts` in paper_fused.stan.
# Chosen by effective draws per gradient over five origins of H.8.
_STRETCH = 0.3
_WIDEN = 1.5


def stan_data(design: PaperDesign, history: History) -> dict[str, object]:
    """What stan/paper/data.stan declares."""
    x, z = design.regressors(history)
    return {
        "T": len(history),
        "J": design.parts,
        "ref": design.reference + 1,
        "P": design.ar_order,
        "Q": design.ma_order,
        "R": x.shape[1],
        "S": z.shape[1],
        "centered": int(design.centered),
        "y": floored_shares(history.amounts),
        "x": x,
        "z": z,
        **design.priors.model_dump(),
    }


def paper_target(design: PaperDesign, history: History, *, straighten: bool) -> Target:
    x, z = design.regressors(history)
    w = log_ratios(history, design.reference).T
    mean = floored_shares(history.amounts).mean(axis=0)
    # The spread of each log ratio at a precision of one.
    unit_sd = np.sqrt(1 / np.delete(mean, design.reference) + 1 / mean[design.reference])
    order, size, rows = design.ar_order, design.parts - 1, len(history)

    beta = np.linalg.lstsq(x, w, rcond=None)[0].T.astype(np.float64)
    residuals = np.diff(w, axis=0, prepend=w[:1]) if order else w - x @ beta.T
    gamma = _precision_regression(np.mean((residuals / unit_sd) ** 2, axis=1), z)
    precision = np.exp(np.clip(z @ gamma, -5, 25))

    # With that many parameters the regression costs more than the likelihood.
    straighten = straighten and order > 0 and len(parameter_names(design.shapes())) <= MAX_ROTATED
    lagged = _with_lags(np.hstack([w, x]), order)
    moments = (lagged.T * precision) @ lagged if straighten else np.empty((0, 0))
    data = {
        **stan_data(design, history),
        "straightened": int(straighten),
        "moments": moments,
        "ridge": float(np.mean(unit_sd**2)) / design.priors.ar_sd**2,
        "stretch": _STRETCH,
        **dict.fromkeys(("base", "basis", "first_row", "first_information"), ()),
    }
    x_size, z_size = (np.maximum(np.abs(columns).max(axis=0), 1) for columns in (x, z))
    beta_scale, widen = np.tile(0.05 / x_size, (size, 1)), np.ones_like(beta)
    if straighten:
        data |= _intercept_axes(w - x @ beta.T, beta[:, 0], np.delete(mean, design.reference))
        beta[:, 0], beta_scale[:, 0], widen[:, 0] = 0, 0.3, _WIDEN

    ar_center = np.zeros((order, size, size))
    ar_scale = np.broadcast_to(unit_sd[:, None], ar_center.shape)
    if not straighten:
        ar_center[:1] = 0.9 * np.eye(size)
        ar_scale = np.full_like(ar_center, 0.3 / np.sqrt(rows))
    ma_center = np.zeros(design.ma_order * size * size)
    blocks = (
        [ar_center, ma_center, beta, gamma],
        [ar_scale, ma_center + rows**-0.5, beta_scale, rows**-0.5 / z_size],
        [np.ones_like(ar_center), ma_center + 1, widen, np.ones_like(gamma)],
    )
    center, scale, widening = (np.concatenate(block, axis=None) for block in blocks)

    def is_invertible(mode: Floats) -> bool:
        # Beyond a radius of 1 lie razor-thin ridges, on which the growing error happens to cancel.
        return bool(companion_radius(-unpack(mode[:, None], design.shapes())["B"])[0] < 0.97)

    guess = Whitening(center, scale)
    return Target(
        "paper_fused", data, guess, ("epsilon",), widening, is_invertible, may_try_fixed_step=True
    )


def _intercept_axes(residuals: Floats, base: Floats, mean: Floats) -> dict[str, object]:
    """Axes in which the rows' scatter is the identity and one row's information is diagonal."""
    scatter = residuals.T @ residuals / len(residuals) + 1e-8 * np.eye(len(base))
    root = np.linalg.cholesky(scatter)
    information, turn = np.linalg.eigh(root.T @ (np.diag(mean) - np.outer(mean, mean)) @ root)
    return {
        "base": base.copy(),
        "basis": root @ turn,
        "first_row": np.linalg.solve(root @ turn, residuals[0]),
        "first_information": np.maximum(information, 0),
    }


def _precision_regression(squares: Floats, z: Floats) -> Floats:
    """γ from a gamma regression of squared residuals on z, by damped Fisher scoring."""
    squares = np.maximum(squares, 1e-10)
    gamma = np.zeros(z.shape[1])
    gamma[0] = -np.log(squares.mean())
    information = z.T @ z + np.eye(len(gamma))
    for _ in range(10):
        misfit = np.maximum(1 - squares * np.exp(np.minimum(z @ gamma, 50)), -5)
        gamma += 0.5 * np.linalg.solve(information, z.T @ misfit)
    return gamma


def _with_lags(rows: Floats, order: int) -> Floats:
    """Each row followed by the `order` rows before it, with zeros before the first."""
    padded = np.vstack([np.zeros((order, rows.shape[1])), rows])
    return np.hstack([padded[order - lag : len(padded) - lag] for lag in range(order + 1)])
