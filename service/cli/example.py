"""The first forecast that a new user sees: the bundled H.8 history, over HTTP."""

import os
import shlex
from pathlib import Path

import httpx

from darma.datasets import PAPER_ROWS, h8
from darma.schemas.results import Forecast
from service.cli.forecast import print_forecast


def show_example(url: str, data_dir: Path) -> None:
    history = h8().head(PAPER_ROWS).to_json().model_dump_json(exclude_defaults=True)
    request = data_dir / "example.json"
    request.write_text(f'{{"history": {history}}}\n')
    print(f"\nForecasting US banks' asset shares from {PAPER_ROWS} weeks of H.8 data\n", flush=True)
    try:
        response = httpx.post(
            f"{url}/v1/forecasts", content=request.read_bytes(), timeout=None, trust_env=False
        )
    except httpx.TransportError as error:
        print(f"The service did not answer: {error}")
    else:
        if response.status_code == httpx.codes.OK:
            print_forecast(Forecast.model_validate_json(response.content))
        else:
            print(f"The service answered {response.status_code}: {response.text}")
    body = shlex.quote("@" + min(str(request), os.path.relpath(request), key=len))
    print(f"\nTo repeat it:\n  curl {url}/v1/forecasts --data-binary {body}", flush=True)
