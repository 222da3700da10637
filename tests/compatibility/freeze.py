"""Keeps this version's API, its names and a little stored data, for later versions to honour.

Run `python -m tests.compatibility.freeze` when releasing, and never for a version already out.
"""

import gzip
import json
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from darma import archive
from tests.compatibility import library, recomputed
from tests.compatibility.names import offered, signatures
from tests.compatibility.recomputed import RELEASES, write
from tests.harness.requests import forecast_request, history_json
from tests.harness.services import Service
from tests.panels import panel_frame

_SAMPLER = {"chains": 2, "warmup": 150, "draws": 40, "retry": False}


def freeze_service(release, scratch):
    with Service(scratch, {}) as service:
        client, paths = service.client, ["/v1/series/h8", "/v1/series/h8/forecast"]
        for preset in ("paper", "standard", "tree", "random-walk"):
            request = forecast_request(model={"preset": preset}, sampler=_SAMPLER, seed=1)
            fit_id = client.post("/v1/forecasts", json=request).raise_for_status().json()["fit_id"]
            fit = f"/v1/fits/{fit_id}"
            paths += [fit, f"{fit}/forecast?horizon=2"]

        series = forecast_request(120, model={}, sampler={"chains": 2, "draws": 200}, seed=1)
        client.put("/v1/series/h8", json=series).raise_for_status()
        refit = service.finished(client.post("/v1/series/h8/fits").json()["id"])
        newer = {"history": history_json(123)}
        client.post("/v1/series/h8/observations", json=newer).raise_for_status()
        request = {"origins": 4, "refit": "never", "sampler": _SAMPLER}
        started = client.post("/v1/series/h8/backtests", json=request).raise_for_status()
        backtest = service.finished(started.json()["id"])
        paths += [f"/v1/jobs/{refit['id']}", backtest["result"], "/v1/series/h8/scores"]
        paths += [*keep_a_stress_test(service), *keep_a_panel(service)]

        answers = {path: client.get(path).raise_for_status().json() for path in paths}
        api = client.get("/openapi.json").content
        service.darma("backup", scratch / "backup").check_returncode()

    (release / "openapi.json.gz").write_bytes(gzip.compress(api))
    write(release / "answers.json.gz", answers)
    write(release / "names.json.gz", offered())
    with tarfile.open(release / "data.tar.gz", "w:gz") as packed:
        packed.add(scratch / "backup", ".")


def keep_a_stress_test(service):
    scenarios = {
        "run-off": {"shocks": [{"part": "cash", "change": -0.2, "unit": "amount"}]},
        "scarce": {"conditions": [{"part": "cash", "step": 3, "at_most": 0.14}]},
    }
    request = {"horizon": 3, "paths": 200, "amounts": True, "scenarios": scenarios}
    started = service.client.post("/v1/series/h8/stress-tests", json=request).raise_for_status()
    return [service.finished(started.json()["id"])["result"]]


def keep_a_panel(service):
    client, rows = service.client, panel_frame(2, rows=16).to_csv(index=False)
    query = {"unit": "bank", "sampler": json.dumps(_SAMPLER | {"draws": 200})}
    client.put("/v1/panels/banks", params=query, content=rows).raise_for_status()
    service.finished(client.post("/v1/panels/banks/fits").json()["id"])
    return ["/v1/series/banks.u0", "/v1/series/banks.u0/forecast?horizon=2&amounts=true"]


def freeze_library(release):
    (release / "fits").mkdir()
    for name in library.CASES:
        fit, history = library.fit_case(name)
        content = archive.dump(fit)
        (release / "fits" / f"{name}.parquet").write_bytes(content)
        kept = {
            "history": history.to_json().model_dump(mode="json"),
            "answers": library.answers(archive.load(content), history),
        }
        write(release / "fits" / f"{name}.json.gz", kept)
    history = library.made_up_history(ragged=True)
    kept = {
        "history": history.to_json().model_dump(mode="json"),
        "answers": library.baseline_backtest(history),
    }
    write(release / "backtest.json.gz", kept)
    write(release / "signatures.json.gz", signatures())


if __name__ == "__main__":
    (release := RELEASES / version("darma-service")).mkdir()  # Fails for a version already out.
    with tempfile.TemporaryDirectory() as folder:
        freeze_service(release, Path(folder))
    freeze_library(release)
    recomputed.freeze(release)
