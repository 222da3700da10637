"""polars frames and Arrow tables are read as pandas frames are."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import darma
from darma.client.encoding import upload
from darma.reading import ReadOptions, Upload, read, read_frame

WIDE = pd.DataFrame(
    {"date": pd.date_range("2024-01-01", periods=9, freq="W-MON")}
    | {"a": [1.5, 2, np.nan, 4, 5, 6, 7, 8, 9], "b": np.arange(20, 29)}
)
FRAMES = {
    "wide": WIDE,
    "days": WIDE.assign(date=WIDE["date"].dt.date),
    "zoned": WIDE.assign(date=WIDE["date"].dt.tz_localize("Asia/Tokyo")),
    "long": WIDE.melt("date"),
    "categories": WIDE.melt("date").astype({"variable": "category"}),
}
EXPECTED = read_frame(WIDE).history.digest


@pytest.mark.parametrize("convert", [pa.table, pl.from_pandas], ids=["arrow", "polars"])
@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_a_frame_gives_the_same_history_here_and_through_the_client(frame, convert):
    assert read_frame(convert(frame)).history.digest == EXPECTED
    sent = upload(convert(frame), {})["content"]
    assert read([Upload("body", sent)]).history.digest == EXPECTED


def test_an_arrow_table_keeps_pandas_periods():
    frame = WIDE[["a", "b"]].set_axis(pd.period_range("2020Q1", periods=9, freq="Q"))
    assert read_frame(pa.table(frame)).history.digest == read_frame(frame).history.digest


def test_the_front_door_takes_a_frame_or_a_path(tmp_path):
    WIDE.to_csv(path := tmp_path / "history.csv", index=False)
    for data in (pl.from_pandas(WIDE), path, str(path)):
        assert darma.fit(data, "random-walk", parts=["a", "b"]).history.digest == EXPECTED


@pytest.mark.parametrize(
    ("data", "said"), [(pl.from_pandas(WIDE).lazy(), "collect"), ({"a": [1]}, "DataFrame")]
)
def test_anything_else_is_refused_in_words(data, said):
    with pytest.raises(TypeError, match=said):
        darma.forecast(data, "random-walk")


def test_nested_columns_are_refused_by_name():
    with pytest.raises(darma.InputError, match="'a'"):
        read_frame(pa.table({"date": ["2024-01"], "a": [[1, 2]]}))


HOLIDAYS = pd.offsets.CustomBusinessDay(holidays=["2024-06-19", "2024-07-04", "2024-09-02"])


def business_frame(end):
    days = pd.date_range("2024-05-01", end, freq=HOLIDAYS)
    return pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (len(days), 3)), days, list("abc"))


def test_a_frame_s_calendar_names_the_holidays_ahead():
    history = read_frame(business_frame("2024-07-02")).history
    assert list(map(str, history.days_off)) == ["2024-07-04", "2024-09-02"]


@pytest.mark.parametrize(("skipped", "steps"), [(0, 19), (5, 14), (10, 1)])
def test_future_rows_of_business_days_may_skip_a_holiday_but_not_weeks(skipped, steps):
    frame = business_frame("2024-07-30")
    frame.loc["2024-07-03":, ["a", "b"]] = np.nan
    frame = frame.drop(frame.loc["2024-07-05":].index[:skipped])
    history = read([Upload("f", frame.to_csv().encode())], ReadOptions(covariates=["c"])).history
    assert len(history.future_covariates["c"]) == steps
    ahead = history.calendar.after(history.dates[-1], steps)
    assert ahead == list(frame.loc["2024-07-03":].index.date[:steps])
