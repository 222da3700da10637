"""What a release's stored data give when they are computed again, and not merely read back.

`python -m tests.compatibility.recomputed RELEASE` keeps the answers of the code that runs it.
"""

import gzip
import json
import sys
import tarfile
import tempfile
from pathlib import Path

import darma
from darma import archive
from darma.history import HistoryJson
from darma.simulation import SimulationRequest, summarize
from tests.harness.services import App

RELEASES = Path(__file__).parent / "releases"
_PATHS_KEPT = 60  # Rows of each file of paths.
_AMOUNTS = SimulationRequest(
    horizon=4,
    paths=200,
    amounts=True,
    limits=[{"part": "loans", "above": 5000, "unit": "amount"}],
    scenario={"shocks": [{"part": "cash", "step": 2, "change": -0.3, "unit": "amount"}]},
)
_REPLAY = SimulationRequest(
    horizon=4,
    paths=100,
    amounts=True,
    scenario={"replay": {"start": "2018-01-01", "end": "2018-03-01"}},
)


def load(file):
    return json.loads(gzip.decompress(file.read_bytes()))


def write(file, value):
    file.write_bytes(gzip.compress(json.dumps(value).encode()))


def unpack_data(release, folder):
    """Where an `App` in that folder will find them."""
    with tarfile.open(release / "data.tar.gz") as packed:
        packed.extractall(folder / "data", filter="data")


def amounts(file):
    """Of a stored fit, from its own last row and from a newer one."""
    fit = archive.load(file.read_bytes())
    history = HistoryJson(**load(file.with_suffix(".json.gz"))["history"]).build()
    found = {
        "forecast": darma.forecast_from(fit, horizon=4, amounts=True),
        "rolled": darma.forecast_from(fit, history=history, horizon=2, levels=[0.9], amounts=True),
        "shocked": summarize(fit, _AMOUNTS),
        "replayed": summarize(fit, _REPLAY),
    }
    return {name: each.model_dump(mode="json") for name, each in found.items()}


def stored_run(app):
    """The id of the data folder's stress test."""
    return app.client.get("/v1/series/h8/stress-tests").json()["items"][0]["id"]


def served(app):
    """The stress test's paths, and the panel's forecasts and their sum."""

    def get(path):
        return app.client.get(path).raise_for_status().json()

    paths = f"/v1/stress-tests/{stored_run(app)}/paths?format=json"
    return {
        "panel": get("/v1/panels/banks/forecast?horizon=3&amounts=true"),
        "paths": {
            label: get(f"{paths}&scenario={label}")[:_PATHS_KEPT]
            for label in ("baseline", "run-off", "scarce")
        },
    }


def freeze(release):
    """With the amounts from the fits of earlier releases too."""
    files = sorted(RELEASES.glob("*/fits/*.parquet"))
    kept = {"amounts": {str(file.relative_to(RELEASES)): amounts(file) for file in files}}
    with tempfile.TemporaryDirectory() as scratch:
        unpack_data(release, Path(scratch))
        with App(Path(scratch), {}) as app:
            write(release / "recomputed.json.gz", kept | {"served": served(app)})


if __name__ == "__main__":
    freeze(RELEASES / sys.argv[1])
