"""FRED's API, against a mock that answers as its documentation says."""

import datetime as dt
import json
import time
import traceback
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import httpx
import pytest

from darma.datasets import h8
from service.backend.settings import Settings
from service.series.source import Source
from service.sources import fred
from service.sources.downloading import download_history
from service.sources.fred import FredApi, SourceError
from tests.harness.services import Service
from tests.service.series.helpers import get, ok, put
from tests.service.series.mocks import MockFred, Reply

KEY = "0123456789abcdefghijklmnopqrstuv"
H8 = Source(recipe="h8")


def error(status, message, **headers):
    return Reply(status, json.dumps({"error_code": status, "error_message": message}), headers)


def page(count, *rows):
    observations = [{"date": date, "value": value} for date, value in rows]
    return Reply(body=json.dumps({"count": count, "observations": observations}))


class MockApi(MockFred):
    page_rows = 100_000

    def reply(self, path, headers, body):
        url = urlsplit(path)
        query = dict(parse_qsl(url.query))
        self.asked.append(series_id := query.get("series_id"))
        if self.script[series_id]:
            return self.script[series_id].popleft() or self.documented(url.path, query)
        return self.documented(url.path, query)

    def documented(self, path, query):
        if path != "/fred/series/observations" or query.get("file_type") != "json":
            return error(404, "Not Found")
        if query.get("api_key") != KEY:
            return error(400, "Bad Request.  The value for variable api_key is not registered.")
        if not 1 <= int(query.get("limit", 1)) <= 100_000:
            return error(400, "Bad Request.  Variable limit is not between 1 and 100000.")
        if query["series_id"] not in self.series:
            return error(400, "Bad Request.  The series does not exist.")
        start, offset = query.get("observation_start", ""), int(query.get("offset", 0))
        rows = [row for row in self.series[query["series_id"]].items() if row[0] >= start]
        return page(len(rows), *rows[offset : offset + self.page_rows])


@pytest.fixture
def mock():
    with MockApi() as server:
        server.pauses = []
        yield server


@pytest.fixture(scope="module")
def web():
    with httpx.Client(trust_env=False) as client:
        yield client


@pytest.fixture
def api(mock, web):
    return FredApi(web, mock.url, 10, 1, mock.pauses.append, key=KEY, spacing_seconds=0)


def test_pages_are_joined_into_the_papers_data(mock, api):
    mock.page_rows = 200
    assert download_history(H8, api, None).history.digest == h8().digest
    assert mock.asked.count("TOTLL") == 3


def test_a_dot_is_a_missing_value_and_still_counts_towards_the_offset(mock, api):
    mock.page_rows = 2
    mock.series["X"] = {
        "2024-01-01": "9",
        "2025-01-01": ".",
        "2025-01-08": "1.5",
        "2025-01-15": "2",
    }
    found = api.download("X", dt.date(2025, 1, 1))
    assert found == {dt.date(2025, 1, 8): 1.5, dt.date(2025, 1, 15): 2}


@pytest.mark.parametrize(
    "second_page",
    [
        error(500, "Internal Server Error"),
        Reply(body="<html>Please wait</html>"),
        Reply(body='{"count": 550, "observations": [{"date": "2'),
        Reply(body="[]"),
        page(550),
        page(551, ("2030-01-01", "1")),
        page(550, *[("2030-01-01", "1")] * 250),
        page(550, *[(f"{year}-01-01", "NaN") for year in range(2100, 2350)]),
    ],
)
def test_a_fault_in_any_page_starts_the_series_again(mock, api, second_page):
    mock.page_rows = 300
    mock.script["TOTLL"].extend([None, second_page])
    assert list(map(str, api.download("TOTLL", None))) == list(mock.series["TOTLL"])
    assert mock.pauses == [1]


def test_an_id_that_does_not_exist_gives_way_to_the_next(mock, api):
    mock.series["LLBACBW027SBOG"] = mock.series.pop("TOTLL")
    assert "LLBACBW027SBOG" in download_history(H8, api, None).ids
    assert (mock.asked.count("TOTLL"), mock.pauses) == (1, [])


def test_the_rate_limit_is_waited_out_and_never_switches_the_series(mock, api):
    limit = "Too Many Requests.  Exceeded Rate Limit"
    mock.script["TOTLL"].append(error(429, limit, **{"Retry-After": 7}))
    assert (download_history(H8, api, None).unadjusted, mock.pauses) == (False, [7])
    mock.script["TOTLL"].extend([error(429, limit)] * 4)
    with pytest.raises(SourceError, match=r"^TOTLL: FRED answered 429: Too Many.*attempt 4\)$"):
        download_history(H8, api, None)
    assert (mock.pauses[1:], mock.asked[-1]) == ([20, 40, 60], "TOTLL")


def test_requests_keep_within_120_a_minute(mock, web, monkeypatch):
    slept = []
    monkeypatch.setattr(fred, "time", SimpleNamespace(sleep=slept.append, monotonic=time.monotonic))
    download_history(H8, FredApi(web, mock.url, 10, 1, key=KEY), None)
    assert sum(slept) >= len(mock.asked) * 60 / 120 > 0


@pytest.mark.parametrize("refusal", [None, error(423, "Locked")])
def test_a_refused_key_is_named_and_tried_once(mock, web, refusal):
    mock.script["CASACBW027SBOG"].append(refusal)
    with pytest.raises(SourceError, match="FRED refused the key in DARMA_FRED_API_KEY"):
        download_history(H8, FredApi(web, mock.url, 10, 1, key="old", spacing_seconds=0), None)
    assert len(mock.asked) == 1


@pytest.mark.parametrize(
    "echo",
    [
        error(400, f"Bad Request.  api_key {KEY} is not registered."),
        error(404, f"{'x' * 280} {KEY}"),
        error(500, f"GET /fred/series/observations?api_key={KEY} failed"),
        Reply(headers={f"bad header {KEY}": "x"}),
    ],
)
def test_an_answer_that_repeats_the_key_does_not_pass_it_on(mock, api, echo):
    mock.script["TOTLL"].extend([echo] * 4)
    with pytest.raises(SourceError, match=r"\*\*\*") as failure:
        api.download("TOTLL", None)
    assert KEY[:8] not in "".join(traceback.format_exception(failure.value)) + repr(api)


def test_a_key_is_kept_secret_and_read_without_its_line_break():
    settings = Settings(fred_api_key=f"{KEY}\n")
    assert (settings.fred_api_key.get_secret_value(), KEY in repr(settings)) == (KEY, False)
    assert Settings(fred_api_key=" ").fred_api_key is None


@pytest.mark.slow
def test_a_service_with_a_key_refits_from_the_api_and_shows_the_key_nowhere(mock, start):
    env = {"DARMA_FRED_API_KEY": KEY, "DARMA_FRED_API_URL": mock.url, "DARMA_LOG_LEVEL": "debug"}
    service = start(Service, **env)
    put(service, history=None, source={"recipe": "h8"}, model={"preset": "random-walk"})

    def refit():
        return service.finished(ok(service.client.post("/v1/series/s/fits"))["id"])

    assert refit()["status"] == "succeeded"
    assert len(get(service)["history"]["dates"]) == len(h8())
    mock.script["CASACBW027SBOG"].append(error(400, f"Bad Request.  api_key {KEY} has expired."))
    failed = refit()
    assert "api_key *** has expired" in failed["error"]["detail"]
    assert KEY not in json.dumps([failed, get(service)]) + service.process.log.read_text()
    files = [file for file in service.data_dir.rglob("*") if file.is_file()]
    assert not any(KEY.encode() in file.read_bytes() for file in files)
