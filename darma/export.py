"""A fit's draws in the formats that other tools read."""

import datetime as dt
import io
import json
from collections.abc import Mapping
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from darma.arrays import Floats
from darma.engine.draws import Draws
from darma.fitting import Fit
from darma.models.parameters import unpack

DrawsFormat = Literal["parquet", "csv", "json", "netcdf"]

_ARVIZ_NAMES = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
_KINDS: dict[str, type] = {"divergent__": bool, "treedepth__": int, "n_leapfrog__": int}


def export_draws(fit: Fit, format: DrawsFormat = "parquet") -> bytes:
    """One row per draw: `chain` and `draw`, counted from 1, then the parameters."""
    if format == "netcdf":
        return _netcdf(fit)
    table = draws_table(fit.draws)
    if format == "json":
        return json.dumps(table.to_pylist(), separators=(",", ":")).encode()
    buffer = io.BytesIO()
    if format == "csv":
        pyarrow.csv.write_csv(table, buffer)
    else:
        pq.write_table(table.replace_schema_metadata(_origin(fit)), buffer, use_dictionary=False)
    return buffer.getvalue()


def draws_table(draws: Draws, extra: Mapping[str, Floats] | None = None) -> pa.Table:
    chain, draw = np.indices(draws.values.shape[:2]).reshape(2, -1) + 1
    parameters = dict(zip(draws.names, draws.by_parameter, strict=True))
    return pa.table({"chain": chain, "draw": draw, **parameters, **(extra or {})})


def _netcdf(fit: Fit) -> bytes:
    """The groups `posterior` and `sample_stats`, as ArviZ expects them."""
    import xarray as xr  # Slow to import, and seldom needed.

    def counted(name: str, size: int) -> tuple[str, range]:
        return name, range(1, size + 1)

    chains, count, _ = fit.draws.values.shape
    leading = [counted("chain", chains), counted("draw", count)]
    posterior = {
        name: xr.DataArray(
            np.moveaxis(values, -1, 0).reshape(chains, count, *values.shape[:-1]),
            coords=leading
            + [counted(f"{name}_dim_{i}", n) for i, n in enumerate(values.shape[:-1])],
        )
        for name, values in unpack(fit.draws.by_parameter, fit.model.shapes()).items()
        if values.size
    }
    stats = {
        _ARVIZ_NAMES[name]: xr.DataArray(values.astype(_KINDS.get(name, float)), leading)
        for name, values in fit.draws.stats.items()
    }
    attributes = {
        **_origin(fit),
        "created_at": dt.datetime.now(dt.UTC).isoformat(),
        "inference_library": "darma",
        "inference_library_version": fit.versions["darma"],
        "sample_dims": ["chain", "draw"],
        # As JSON, and in no variable's name: NetCDF forbids much that a part may be called.
        "parts": json.dumps(fit.history.parts),
    }
    groups = {
        "posterior": xr.Dataset(posterior, attrs=attributes),
        "sample_stats": xr.Dataset(stats, attrs=attributes),
    }
    buffer = io.BytesIO()
    xr.DataTree.from_dict(groups).to_netcdf(buffer, engine="h5netcdf")
    return buffer.getvalue()


def _origin(fit: Fit) -> dict[str, str]:
    return {"fit_id": fit.id, "data_digest": fit.history.digest}
