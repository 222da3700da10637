"""Behind a real nginx: nobody becomes an admin by it, and paths keep its prefix."""

import httpx
import pytest

from darma.client import Client
from darma.datasets import h8
from service.access.keys import create_key
from tests.harness.proxies import nginx
from tests.harness.requests import ASYNC, forecast_request, history_json
from tests.harness.services import App, Threaded
from tests.service.series.helpers import work

pytestmark = pytest.mark.tools

WALK = {"preset": "random-walk"}


def test_nginxs_default_is_refused_until_there_is_a_key(start, tmp_path):
    app = start(Threaded)
    with (
        nginx(tmp_path, f"location / {{ proxy_pass {app.url}; }}") as url,
        httpx.Client(base_url=url, trust_env=False) as outsider,
    ):
        refusal = outsider.get("/v1/changes")
        assert (refusal.status_code, refusal.json()["code"]) == (403, "proxy_needs_key")
        assert "darma keys create" in refusal.text
        assert "DARMA_ALLOW_PROXY_WITHOUT_KEYS" in refusal.text
        assert outsider.head("/healthz").status_code == 200
        assert app.client.get("/v1/changes").status_code == 200
        with app.backend.write() as session:
            key = create_key(session, "ops", "admin")
        app.app.state.keyring._fresh_until = 0  # Spares the second that the command waits.
        assert outsider.get("/v1/changes").status_code == 401
        assert outsider.get("/v1/changes", headers={"Authorization": f"Bearer {key}"}).is_success


@pytest.mark.parametrize(
    "header", ["Forwarded", "Via", "X-Real-IP", "X-Forwarded-For", "X-Forwarded-Proto"]
)
def test_any_header_of_a_proxy_is_refused(service, header):
    response = service.client.get("/v1/series", headers={header: "127.0.0.1"})
    assert (response.status_code, response.json()["code"]) == (403, "proxy_needs_key")


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory, new_storage):
    """Allowed on purpose. The proxy takes /cut off the path, and leaves /kept on."""
    folder = tmp_path_factory.mktemp("prefixed")
    with Threaded(folder, new_storage() | {"DARMA_ALLOW_PROXY_WITHOUT_KEYS": "true"}) as app:
        locations = "".join(
            f"location {prefix}/ {{ proxy_pass {app.url}{end}; "
            f"proxy_set_header X-Forwarded-Prefix {prefix}; }}"
            for prefix, end in (("/cut", "/"), ("/kept", ""))
        )
        with (
            nginx(folder, locations) as url,
            httpx.Client(base_url=url, trust_env=False) as app.outsider,
        ):
            yield app


@pytest.mark.parametrize("prefix", ["/cut", "/kept"])
def test_every_path_in_an_answer_can_be_followed(prefixed, prefix):
    outsider, request = prefixed.outsider, forecast_request(model=WALK)
    started = outsider.post(f"{prefix}/v1/forecasts", json=request, headers=ASYNC)
    work(prefixed)
    result = outsider.get(started.headers["Location"]).json()["result"]
    assert result.startswith(f"{prefix}/v1/fits/")
    assert outsider.get(result).json()["steps"]
    # As a client of 0.1.0 does, which puts its own URL in front.
    assert outsider.get(f"/cut{result}").is_success or prefix == "/kept"
    again = outsider.post(f"{prefix}/v1/forecasts", json=request)
    assert again.headers["Content-Location"] == result
    stored = outsider.put(f"{prefix}/v1/series{prefix}", json={"history": history_json()})
    assert stored.headers["Location"] == f"{prefix}/v1/series{prefix}"
    assert outsider.get(f"{prefix}/v1/series/?limit=1").headers["Location"] == (
        f"{prefix}/v1/series?limit=1"
    )
    assert outsider.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": prefix}]
    assert outsider.get(f"{prefix}/static/main.js").is_success
    with Client(str(outsider.base_url.join(prefix)), trust_env=False) as client:
        options = {name: request[name] for name in ("seed", "sampler")}
        forecast = client.forecast(h8().head(60), WALK, progress=lambda _: None, **options)
    assert forecast.fit_id in result


def test_a_prefix_can_be_set_and_may_be_a_routes_own_start(start):
    app = start(App, DARMA_ROOT_PATH="/v1/")
    for path in ("/v1/forecasts", "/v1/v1/forecasts"):
        started = app.client.post(path, json=forecast_request(), headers=ASYNC)
        assert started.headers["Location"].startswith("/v1/v1/jobs/")


def test_a_prefix_cannot_lead_to_another_host(prefixed):
    headers = ASYNC | {"X-Forwarded-Prefix": "//elsewhere.example"}
    started = prefixed.client.post("/v1/forecasts", json=forecast_request(), headers=headers)
    assert started.headers["Location"].startswith("/v1/jobs/")
    assert prefixed.client.delete(started.headers["Location"], follow_redirects=False).is_success
