"""No column that is no amount becomes a part in silence, in a reading or in a suggestion."""

import numpy as np
import pandas as pd
import pytest

from darma.reading import Preview, Refusal, Upload, read_panel
from tests.darma.reading.files import parts, reading, refusal, warnings

DAYS = pd.date_range("2021-01-01", periods=30, freq="MS", name="date")
RANDOM = np.random.default_rng(2)
A, B, C, D = (RANDOM.uniform(900, 1300, (4, 30)) * [[2], [3], [4], [5]]).round()
RATE, COUNT = RANDOM.uniform(2, 6, 30).round(2), RANDOM.integers(20, 40, 30)
AMOUNTS = {"Cash": A, "Bonds": B, "Loans": C}
STRANGERS = {
    "ABN": 11222333444,
    "FDIC Cert": 628,
    "IDRSSD": 852218,
    "Registration no.": 204,
    "Matricule": 90817263,
    "Reporting period": (np.arange(30) + 9) % 13 + 1,
    "P": np.arange(30) % 13 + 1,
    "Fiscal month": np.arange(30) + 49,
    "Days in month": DAYS.days_in_month,
    "N": DAYS.days_in_month,
    "Trading days": RANDOM.integers(19, 24, 30),
    "Arbeitstage": RANDOM.integers(19, 24, 30),
    "Weeks in period": np.resize([4, 4, 5], 30),
    "Capital ratio": RATE / 30,
    "Interest rate (%)": RATE,
    "Exchange rate (JPY per USD)": 30 * RATE,
    "Taux de chômage": RATE,
    "Loan growth": RATE - 4,
    "Monthly change": 400 * (RATE - 4),
    "Average loan size": 80_000 * RATE,
    "Deposits per capita": RATE,
    "Number of banks": COUNT,
    "No. of accounts": COUNT * 100_003,
    "Branch count": COUNT,
}


def csv(columns, across=False):
    frame = pd.DataFrame(columns, DAYS.date).rename_axis("date")
    return (frame.T if across else frame).to_csv()


def suggested(content, **options):
    found = refusal(content, **options).suggestions
    return [list(parts(content, **options | each.options)) for each in found]


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("name", STRANGERS)
def test_a_column_that_is_no_amount_is_left_out_by_name(name, across):
    result = reading(csv({name: STRANGERS[name]} | AMOUNTS, across))
    assert (list(result.history.parts), result.left_out) == (list(AMOUNTS), (name,))
    assert repr(name) in warnings(result)["columns_left_out"]


@pytest.mark.parametrize("name", ["ABN", "Days in month", "Capital ratio", "Number of banks"])
def test_such_a_column_is_kept_with_a_warning_if_it_is_named(name):
    result = reading(csv({name: STRANGERS[name]} | AMOUNTS), parts=[name, *AMOUNTS])
    assert name in result.history.parts
    assert repr(name) in warnings(result)["not_an_amount"]


@pytest.mark.parametrize(
    "columns",
    [
        {"Fixed rate": A, "Variable rate": B, "Interest rate swaps": C},
        {"Interest rate": D, "Foreign exchange": A, "Equity": B},
        {"Investment grade": A, "High yield": COUNT * 3, "Other": B},
        {"Current": D, "30-89 days past due": COUNT * 9, "90 days or more": COUNT, "Other": A},
        {"Overnight": A, "Up to 1 month": B, "Over 1 year": C},
        {"Number of cars": A, "Number of trucks": B, "Other": C},
        {"Average daily bus trips": A, "Average daily rail trips": B},
        {"Share capital": 5000, "Reserves": A, "Deposits": B},
        {"Net foreign assets": A, "Monetary liabilities": B},
        {"Growth": A, "Value": B, "Index": C},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_amounts_with_such_words_in_their_names_are_parts(columns):
    result = reading(csv(columns))
    assert (list(result.history.parts), warnings(result)) == (list(columns), {})


def test_a_total_shows_that_a_doubtful_column_is_a_part():
    columns = {"Gold": 11041, "Standard rate": 100 * RATE} | AMOUNTS
    result = reading(csv(columns | {"Total": sum(columns.values())}))
    assert list(result.history.parts) == list(columns)
    assert list(warnings(result)) == ["remainder_is_rounding"]


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("Gold", 11041, "not_an_amount"),
        ("House price index", A / 3, "not_an_amount"),
        ("DFF", RATE, "mixed_units"),
        ("V39079", COUNT / 32, "mixed_units"),
    ],
)
def test_what_the_file_does_not_settle_is_warned_of_until_the_parts_are_named(name, values, code):
    content = csv({name: values} | AMOUNTS)
    assert repr(name) in warnings(reading(content))[code]
    assert not warnings(reading(content, parts=["*"]))
    assert suggested(csv({name: values, "Net": A - B} | AMOUNTS))[0] == list(AMOUNTS)


@pytest.mark.parametrize(
    "measures",
    [("Volume", "Value"), ("Number", "Amount"), ("Quantity", "(EUR)"), ("件数", "金額")],
    ids=lambda measures: measures[0],
)
def test_volumes_and_values_are_two_compositions(measures):
    names = [[f"{item} {measure}" for item in ("Cards", "Wires")] for measure in measures]
    assert suggested(csv(dict(zip([*names[0], *names[1]], (A, B, C, D), strict=True)))) == names


def test_rates_alone_are_no_composition():
    rows = [
        f"{day:%Y-%m},{k},{n + at},{r + at:.2f}"
        for day, n, r in zip(DAYS, A, RATE, strict=True)
        for at, k in enumerate("ab")
    ]
    content = "\n".join(["date,sector,count,rate", *rows])
    assert [each.options for each in refusal(content).suggestions] == [{"value": "count"}]
    assert "panel" not in refusal(content).detail
    assert "not_an_amount" in warnings(reading(content, value="rate"))


def balance_sheet():
    """As a central bank publishes it: codes, descriptions, subtotals and late breakdowns."""
    late = np.where(np.arange(30) < 12, np.nan, 1)
    assets = A + B + C + D - COUNT * 9
    series = {
        "Bank credit": B + C + D,
        "Securities": B,
        "Loans": C + D,
        "Loans: Homes": C * late,
        "Loans: Firms": D * late,
        "LESS: Allowance": COUNT * 9,
        "Cash assets": A,
        "Total assets": assets,
        "Deposits": D[::-1] + C[::-1],
        "Net due abroad": A[::-1] - 2200,
        "Other liabilities": B[::-1],
        "Total liabilities": (A + B + C + D)[::-1] - 2200,
    }
    codes = [f"B{1000 + at}N" for at in range(len(series))]
    described = ",".join(["Description", *(f'"{name}, all banks"' for name in series)])
    return f"{described}\n{csv(dict(zip(codes, series.values(), strict=True)))}"


def test_no_suggestion_mixes_the_sides_of_a_balance_sheet_and_codes_are_described():
    error = refusal(content := balance_sheet())
    assert "'B1009N' (Net due abroad) is negative" in error.detail
    (only,) = error.suggestions
    assert only.options == {"parts": ["B1001N", "B1002N"], "total": "B1000N"}
    assert "'B1002N' (Loans)" in only.label
    result = reading(content, **only.options)
    assert len(result.history) == 30
    assert Preview.of(result.history, result).descriptions["B1001N"] == "Securities, all banks"
    assert "parts_overlap" in warnings(reading(content, parts=["B1006N", "B1010N"]))


@pytest.mark.parametrize("totals", [False, True])
def test_one_whole_divided_in_two_ways_is_two_compositions(totals):
    columns = {"Cash": A, "Loans": D, "All uses": A + D, "Equity": B / 2, "Deposits": A + D - B / 2}
    columns |= {"All sources": A + D}
    content = csv({name: each for name, each in columns.items() if totals or "All" not in name})
    assert suggested(content) == [["Cash", "Loans"], ["Equity", "Deposits"]]


def test_no_total_is_guessed_for_columns_that_fall_far_short_of_it():
    columns = {"Cash": A, "Total loans": 2 * D, "Total assets": 3 * D + A, "Household deposits": C}
    assert suggested(csv(columns)) == []


def test_a_list_of_series_above_the_table_gives_their_units():
    listed = "id,label\nV1,Cash ($)\nV2,Loans ($)\nV3,Bonds (€)\nV4,Bills (€)\n\n"
    assert suggested(listed + csv({"V1": A, "V2": B, "V3": C, "V4": D})) == [
        ["V1", "V2"],
        ["V3", "V4"],
    ]


def countries(seed, rows):
    """Forty countries with gaps, and groups whose totals include what the gaps hide."""
    random = np.random.default_rng(seed)
    sizes = np.minimum(random.lognormal(6, 1.1, 40), 2500)
    values = sizes * np.exp(np.cumsum(random.normal(0.01, 0.04, (rows, 40)), axis=0))
    members = random.permutation(40)[:27]
    groups = [values[:, members].sum(axis=1), values[:, members[:20]].sum(axis=1)]
    values[1:-1][random.random((rows - 2, 40)) < 0.06] = np.nan
    return pd.DataFrame(values, range(2012, 2012 + rows)).add_prefix("c"), groups


@pytest.mark.parametrize("names", [["EU27_2020"], ["Union"], ["EU27_2020", "EA20"]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_a_group_of_countries_is_no_country_however_short_and_full_of_gaps(seed, names):
    frame, groups = countries(seed, 10)
    assert "possible_total" not in warnings(reading(frame.round(1).T.to_csv(na_rep=":")))
    content = frame.assign(**dict(zip(names, groups, strict=False))).round(1).T.to_csv(na_rep=":")
    try:
        said = warnings(reading(content))["possible_total"]
    except Refusal as error:
        said = error.detail
    assert all(repr(name) in said for name in names)


def banks(**more):
    units = [
        pd.DataFrame(
            {"date": DAYS, "Entity": name} | {n: v + 7 * at for n, v in (AMOUNTS | more).items()}
        )
        for at, name in enumerate(["Alder", "Birch", "Cedar"])
    ]
    return pd.concat(units, ignore_index=True)


@pytest.mark.parametrize(
    ("frame", "options", "unit"),
    [
        (banks(), {}, "Entity"),
        (banks(), {"parts": ["Cash", "Loans"]}, "Entity"),
        (banks().melt(["date", "Entity"]), {}, "Entity"),
        (banks(ABN=11222333444), {}, "Entity"),
        (banks(store=2)[["date", "store", *AMOUNTS]], {}, "store"),
    ],
)
def test_several_units_sent_as_one_series_are_called_a_panel(frame, options, unit):
    content = frame.to_csv(index=False)
    assert (
        f"looks like a panel. To forecast every unit, set `unit` to {unit!r}"
        in refusal(content, **options).detail
    )
    assert not {"ABN", "store"} & set().union(*suggested(content, **options))
    if "ABN" not in frame:
        assert len(read_panel(Upload("banks", content.encode()), unit)) == 3


@pytest.mark.parametrize(
    ("more", "advice"),
    [
        ({"ABN": 11222333444, "Capital ratio": RATE}, {}),
        ({"Total assets": A + B + C + D}, {"total": "Total assets"}),
    ],
)
def test_a_panel_is_judged_as_a_series_is(more, advice):
    with pytest.raises(Refusal) as caught:
        read_panel(banks(**more), "Entity")
    assert caught.value.suggestions[0].options == {"parts": list(AMOUNTS)} | advice
