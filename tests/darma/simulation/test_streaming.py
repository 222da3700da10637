import csv
import io
import json

import pandas as pd
import pytest

from darma.simulation import SimulationRequest, stream_paths


def content(fit, format, **fields):
    return b"".join(stream_paths(fit, SimulationRequest(**fields), format))


def test_all_formats_hold_the_same_rows_to_the_last_digit(bank_fit):
    fields = {"horizon": 6, "paths": 6500}

    parquet = pd.read_parquet(io.BytesIO(content(bank_fit, "parquet", **fields)))
    text = pd.read_csv(io.BytesIO(content(bank_fit, "csv", **fields)), dtype=str)
    records = pd.DataFrame(json.loads(content(bank_fit, "json", **fields)))

    assert list(parquet) == ["path", "step", "date", "cash", "securities", "loans", "other"]
    assert parquet["path"].tolist() == [path for path in range(1, 6501) for _ in range(6)]
    assert parquet["step"].tolist() == [1, 2, 3, 4, 5, 6] * 6500
    assert text["date"][:2].tolist() == ["2025-10-08", "2025-10-15"]
    assert parquet["cash"].is_unique
    for other in (text.astype(records.dtypes), records):
        assert other.to_dict("list") == parquet.astype({"date": str}).to_dict("list")


def test_the_seed_decides_the_paths(bank_fit):
    first, again, other = (content(bank_fit, "parquet", paths=50, seed=seed) for seed in (4, 4, 5))

    assert first == again != other


def test_a_longer_horizon_continues_the_same_paths(bank_fit):
    short, long = (json.loads(content(bank_fit, "json", paths=9, horizon=n)) for n in (2, 5))

    assert [row for row in long if row["step"] <= 2] == short


@pytest.mark.parametrize("format", ["parquet", "csv", "json"])
def test_more_paths_come_as_more_pieces_not_larger_ones(bank_fit, format):
    few, many = (
        [len(piece) for piece in stream_paths(bank_fit, request, format)]
        for request in (SimulationRequest(horizon=2, paths=paths) for paths in (9000, 45_000))
    )

    assert max(many) < 1.1 * max(few)


def test_totals_add_amounts(bank_fit):
    rows = json.loads(content(bank_fit, "json", paths=2, horizon=2, totals=[10, 20]))

    assert [row["amount[cash]"] / row["cash"] for row in rows] == pytest.approx([10, 20, 10, 20])


def test_part_names_collide_with_nothing_and_run_in_no_spreadsheet(rate_fit):
    fields = {"horizon": 1, "paths": 1}

    (record,) = json.loads(content(rate_fit, "json", **fields))
    header, _ = csv.reader(content(rate_fit, "csv", **fields).decode().splitlines())

    assert list(record) == ["path", "step", "date", "part:part:date", "=SUM(A1)", "part:date"]
    assert record["date"] == "2021-07-14"
    assert header[4] == "'=SUM(A1)"
