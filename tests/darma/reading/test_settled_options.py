"""The options that a reading settles read a next edition of one row alike."""

import json

import pytest

from tests.darma.reading.files import reading, table

EDITIONS = {
    "order of dates and numbers": (
        "Datum;a;b\n30/01/2024;1.000,5;7\n31/01/2024;2.000;8\n",
        "Datum;a;b\n01/02/2024;3.000;9\n",
        {"a": [3000], "b": [9]},
    ),
    "case and order of columns": (
        "date,a,b\n2024-01-31,1,2\n",
        "B,Date,new,A\n9,2024-02-01,5,3\n",
        {"a": [3], "b": [9]},
    ),
    "total": (
        "date,a,b,Total\n2024-01-31,1,2,5\n",
        "date,a,b,Total\n2024-02-01,3,9,20\n",
        {"a": [3], "b": [9], "other": [8]},
    ),
    "total that is only a sum": (
        "date,a,b,Total\n2024-01-31,1,2,3\n",
        "date,a,b,Total\n2024-02-01,3,9,13\n",
        {"a": [3], "b": [9]},
    ),
    "long": (
        "date,item,value\n2024-01-30,a,1\n2024-01-30,b,2\n2024-01-31,a,3\n2024-01-31,b,4\n",
        "date,item,value\n2024-02-01,b,9\n2024-02-01,a,3\n",
        {"a": [3], "b": [9]},
    ),
    "long, then wide": (
        "date,item,value\n2024-01-31,a,3\n2024-01-31,b,4\n",
        "date,a,b\n2024-02-01,3,9\n",
        {"a": [3], "b": [9]},
    ),
    "across": (
        "item,2024-01-30,2024-01-31\na,1,2\nb,3,4\n",
        "item,2024-02-01\na,3\nb,9\n",
        {"a": [3], "b": [9]},
    ),
    "serials": (
        "when,a,b\n45321,1,2\n45322,3,4\n",
        "when,a,b\n45323,3,9\n",
        {"a": [3], "b": [9]},
    ),
    "year, month and day": (
        "year,month,day,a,b\n2024,1,30,1,2\n2024,1,31,3,4\n",
        "year,month,day,a,b\n2024,2,1,3,9\n",
        {"a": [3], "b": [9]},
    ),
    "the API's JSON": (
        "date,a,b,Total\n2024-01-31,1,2,5\n",
        json.dumps({"dates": ["2024-02-01"], "parts": {"a": [3], "b": [9]}, "total": [20]}),
        {"a": [3], "b": [9], "other": [8]},
    ),
}


@pytest.mark.parametrize(("first", "following", "expected"), EDITIONS.values(), ids=EDITIONS)
def test_the_next_edition_needs_no_options(first, following, expected):
    stored = json.loads(reading(first).options.model_dump_json())
    assert table(reading(following, **stored)) == (["2024-02-01"], expected)
