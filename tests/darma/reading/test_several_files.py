from importlib.resources import files

import numpy as np
import pytest

from tests.darma.reading.files import CSV, DATES, PARTS, reading, refusal, table, warnings, zipped

CASH = "DATE,cash\n2023-12-01,9\n2024-01-01,1.5\n2024-02-01,2.5\n2024-03-01,3.5\n"
LOANS = "Datum;loans\n01.03.2024;45\n01.02.2024;30\n01.01.2024;20\n"
H8 = {
    file.name: file.read_bytes()
    for file in sorted((files("darma") / "data" / "h8").iterdir(), key=str)
    if file.name.endswith(".csv")
}


def test_files_are_joined_on_their_dates():
    result = reading({"a.csv": CASH, "b.csv": LOANS})
    assert table(result) == (DATES, PARTS)
    assert "'loans'" in warnings(result)["incomplete_rows"]


def test_a_zip_s_documentation_and_system_files_are_passed_over():
    members = {"x/a.csv": CASH, "x/b.csv": LOANS, "README.txt": "FRED", "__MACOSX/._a.csv": "\0"}
    assert table(reading(zipped(members))) == (DATES, PARTS)


def test_a_column_called_value_takes_its_file_s_name():
    content = {
        "cash.csv": CASH.replace("cash", "VALUE"),
        "loans.csv": LOANS.replace("loans", "VALUE"),
    }
    assert table(reading(content)) == (DATES, PARTS)


def test_files_that_continue_each_other_are_joined_end_to_end():
    header, *rows = CSV.splitlines(keepends=True)
    content = {"old": header + rows[0] + rows[1], "new": header + rows[1] + rows[2]}
    assert table(reading(content)) == (DATES, PARTS)


@pytest.mark.parametrize(
    ("other", "code", "named"),
    [
        (CASH.replace("2.5", "2.6"), "conflicting_files", "2024-02-01"),
        (LOANS.replace("01.0", "28.0"), "dates_differ", "'b.csv'"),
        ("nothing here", "no_dates", "b.csv: "),
    ],
)
def test_files_that_do_not_fit_together_are_refused(other, code, named):
    error = refusal({"a.csv": CASH, "b.csv": other})
    assert error.code == code
    assert named in error.detail


@pytest.mark.parametrize("options", [{}, {"total": "TLAACBW027SBOG"}])
def test_the_paper_s_four_files(options):
    history = reading(H8, **options).history
    assert history.parts == ("CASACBW027SBOG", "SBCACBW027SBOG", "TOTLL", "other")
    assert len(history) == 550
    np.testing.assert_allclose(
        history.shares[0], [0.17951513, 0.1958675, 0.51993105, 0.10468632], atol=5e-9
    )


def test_downloads_with_an_unmarked_total_are_refused():
    unmarked = {name: each.replace(b"TLAACBW027SBOG", b"X") for name, each in H8.items()}
    unmarked["X.csv"] = unmarked.pop("TLAACBW027SBOG.csv")
    assert "'X' may be a total" in refusal(unmarked).detail
