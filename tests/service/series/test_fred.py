import datetime as dt

import httpx
import numpy as np
import pytest
from pydantic import ValidationError

from darma.datasets import h8
from service.series.source import Source
from service.sources.downloading import download_history
from service.sources.fred import Fred, SourceError
from tests.service.series.mocks import MockFred, Reply

H8 = Source(recipe="h8")
UNADJUSTED = {
    "CASACBW027SBOG": "CASACBW027NBOG",
    "SBCACBW027SBOG": "SBCACBW027NBOG",
    "TOTLL": "TOTLLNSA",
    "TLAACBW027SBOG": "TLAACBW027NBOG",
}


@pytest.fixture(scope="module")
def server():
    with MockFred() as server, httpx.Client(trust_env=False) as client:
        server.client = client
        yield server


@pytest.fixture
def mock(server):
    server.reset()
    server.pauses = []
    return server


@pytest.fixture
def client(mock):
    return Fred(mock.client, mock.url, 10, first_pause_seconds=1, pause=mock.pauses.append)


@pytest.mark.parametrize(
    "header", ["DATE,X", "date,value", "observation_date,X", '\ufeff"DATE","VALUE"']
)
def test_each_spelling_is_read_and_missing_cells_are_left_out(mock, client, header):
    rows = ["2025-01-01,1.5", "2025-01-08,.", "2025-01-15,", "2025-01-22,2"]
    mock.script["X"].append(Reply(body="\r\n".join([header, *rows, ""])))
    assert client.download("X", None) == {dt.date(2025, 1, 1): 1.5, dt.date(2025, 1, 22): 2.0}


@pytest.mark.parametrize(
    "fault",
    [
        Reply(429),
        Reply(502),
        Reply(200, "\n<!DOCTYPE html><html>Please wait</html>"),
        Reply(200, ""),
        Reply(200, "observation_date,TOTLL\n2025-01-01,13\n2025-01"),
        Reply(200, "observation_date,TOTLL\n2025-01-01,nan\n"),
        Reply(200, "observation_date,TOTLL\n2025-01-01,13", {"Content-Length": 999}),
    ],
)
def test_a_passing_fault_is_retried_with_growing_pauses(mock, client, fault):
    mock.script["TOTLL"].extend([fault] * 3)
    assert len(client.download("TOTLL", None)) == 550
    assert mock.pauses == [1, 2, 4]


def test_a_time_out_is_retried_and_then_named(mock):
    mock.script["TOTLL"].extend([Reply(delay=1)] * 4)
    with pytest.raises(SourceError, match=r"TOTLL: FRED did not answer within 0.05 s \(attempt 4"):
        Fred(mock.client, mock.url, 0.05, first_pause_seconds=0).download("TOTLL", None)


def test_retry_after_is_obeyed_unless_it_would_hold_the_worker(mock, client):
    mock.script["TOTLL"].extend(Reply(429, headers={"Retry-After": s}) for s in (7, 3600))
    with pytest.raises(SourceError, match="429"):
        client.download("TOTLL", None)
    assert mock.pauses == [7]


def test_an_unknown_id_is_not_retried(mock, client):
    with pytest.raises(SourceError, match="NOPE: FRED has no such series"):
        client.download("NOPE", None)
    assert mock.asked == ["NOPE"]


def test_the_recipe_gives_the_papers_data(client):
    download = download_history(H8, client, None)
    assert download.history.digest == h8().digest
    assert download.history.shares[0] == pytest.approx(
        [0.17951513, 0.19586750, 0.51993105, 0.10468632], abs=1e-8
    )


def test_loans_fall_back_alone(mock, client):
    mock.series["LLBACBW027SBOG"] = mock.series.pop("TOTLL")
    download = download_history(H8, client, None)
    assert download.ids == ["CASACBW027SBOG", "SBCACBW027SBOG", "LLBACBW027SBOG", "TLAACBW027SBOG"]
    assert not download.unadjusted


def test_all_series_switch_together_to_unadjusted_ones(mock, client):
    for adjusted, unadjusted in UNADJUSTED.items():
        mock.series[unadjusted] = {d: 2 * float(v) for d, v in mock.series[adjusted].items()}
    del mock.series["SBCACBW027SBOG"]
    download = download_history(H8, client, None)
    assert download.unadjusted
    np.testing.assert_array_equal(download.history.amounts, 2 * h8().amounts)


def test_only_dates_that_every_series_has_are_kept(mock, client):
    del mock.series["TOTLL"]["2026-04-15"]
    mock.series["CASACBW027SBOG"]["2026-04-01"] = "."
    history = download_history(H8, client, dt.date(2026, 3, 18)).history
    assert list(map(str, history.dates)) == ["2026-03-18", "2026-03-25", "2026-04-08"]


def test_a_negative_remainder_warns_up_to_five_percent_of_rows(mock, client):
    total = mock.series["TLAACBW027SBOG"]
    dates = list(total)
    total.update(dict.fromkeys(dates[:27], "10000"))
    assert download_history(H8, client, None).history.warnings[0].code == "negative_remainder"
    total[dates[27]] = "10000"
    with pytest.raises(SourceError, match="exceed the total in 28 of 550 rows"):
        download_history(H8, client, None)


@pytest.mark.parametrize(
    "source",
    [
        {},
        {"parts": {"a": "A"}},
        {"parts": {"a": "A,B", "b": "B"}},
        {"recipe": "h8", "total": "GDP"},
        {"parts": {"other": "A"}, "total": "B"},
        {"parts": {"a": "A", "b": "B"}, "unadjusted": {"parts": {"a": "C"}}},
    ],
)
def test_a_source_that_names_no_composition_is_refused(source):
    with pytest.raises(ValidationError):
        Source(**source)
