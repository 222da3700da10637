"""A stress test as a client runs it: cash falls by a fifth, and we look 117 weeks ahead.

    python examples/stress_test.py [URL] [--series NAME] [--out FILE]

If the series does not exist, it is made from the bundled H.8 data. Set DARMA_API_KEY if the
service wants a key.
"""

import argparse
import os
import sys
import time
from pathlib import Path

import httpx

from darma.datasets import h8

STRESS = {
    "horizon": 117,
    "paths": 10_000,
    "seed": 1,
    "scenario": {"shocks": [{"part": "cash", "step": 1, "change": -0.2}]},
    "limits": [{"part": "cash", "below": 0.08}],
}


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_error:
        response.read()
        sys.exit(response.json()["detail"])
    return response


def pinned_fit(api: httpx.Client, series: str) -> str:
    """Bring the series' fit up to date, and pin it so that the run can be repeated for ever."""
    path = f"/v1/series/{series}"
    if api.get(path).status_code == 404:
        checked(api.put(path, json={"history": h8().to_json().model_dump(mode="json")}))
    job = checked(api.post(f"{path}/fits")).json()
    while job["status"] in ("queued", "running"):
        time.sleep(0.2)
        job = checked(api.get(f"/v1/jobs/{job['id']}")).json()
    state = checked(api.get(path)).json()
    if state["health"] == "failed" or state["fit"] is None:
        sys.exit(f"The refit gave no good fit: {state['warnings']}")
    fit = f"/v1/fits/{state['fit']['id']}"
    checked(api.put(f"{fit}/pin"))
    return fit


def main() -> None:
    parser = argparse.ArgumentParser(description="Stress-test the cash share of a series.")
    parser.add_argument("url", nargs="?", default="http://127.0.0.1:8000")
    parser.add_argument("--series", default="h8")
    parser.add_argument("--out", type=Path, default=Path("stress-paths.parquet"))
    options = parser.parse_args()
    key = os.environ.get("DARMA_API_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}

    with httpx.Client(base_url=options.url, headers=headers, timeout=120) as api:
        fit = pinned_fit(api, options.series)
        summary = checked(api.post(f"{fit}/simulations/summary", json=STRESS)).json()
        with api.stream("POST", f"{fit}/simulations", json=STRESS) as paths:
            checked(paths)
            with options.out.open("wb") as file:
                file.writelines(paths.iter_bytes())

    baseline, scenario = summary["baseline"], summary["scenario"]
    print(f"Cash share from {fit}")
    print("week  date        baseline  scenario  worst 5%  chance of having been under 8%")
    for week in (1, 13, 52, 117):
        usual, stressed = baseline["steps"][week - 1], scenario["steps"][week - 1]
        print(
            f"{week:4}  {stressed['date']}  {usual['mean']['cash']:8.2%}  "
            f"{stressed['mean']['cash']:8.2%}  "
            f"{stressed['expected_shortfall']['lower']['cash']:8.2%}  "
            f"{scenario['crossings'][0]['by_step'][week - 1]:8.1%}"
        )
    for warning in summary["warnings"]:
        print(f"Warning: {warning['message']}")
    print(f"The paths are in {options.out}.")


if __name__ == "__main__":
    main()
