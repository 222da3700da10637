import gzip

import pytest

from tests.darma.reading.files import CSV, DATES, PARTS, parts, reading, refusal, table, warnings

SAME = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "cr cr lf": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.strip(),
    "blank lines": "\n" + CSV.replace("\n", "\n  \n"),
    "semicolons": CSV.replace(",", ";"),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "spaces": CSV.replace(",", "   "),
    "space after separator": CSV.replace(",", ", "),
    "trailing separator": CSV.replace("\n", ",\n"),
    "trailing separator in data only": CSV.replace("0\n", "0,\n"),
    "sep line": "sep=;\r\n" + CSV.replace(",", ";"),
    "all quoted": '"' + CSV.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "whole lines quoted": '"' + CSV.strip().replace("\n", '"\n"') + '"',
    "code fence": f"```csv\n{CSV}```\n",
    "markdown": "|"
    + CSV.strip().replace(",", "|").replace("\n", "|\n|-|-|-|\n|", 1).replace("0\n", "0|\n|")
    + "|",
    "dos end of file": CSV + "\x1a",
    "gzip": gzip.compress(CSV.encode()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_way_of_saving_gives_the_same_history(content):
    assert table(reading(content)) == (DATES, PARTS)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Réserves", "Prêts à l'étranger"]),
        ("cp1252", ["Größe", "Übrige €"]),
        ("cp1250", ["Pożyczki długie", "Gotówka"]),
        ("cp1250", ["Úvěry", "Cenné papíry a vklady občanů"]),
        ("cp1251", ["Наличные", "Кредиты"]),
        ("cp932", ["現金", "貸出金の残高"]),
    ],
)
def test_a_code_page_is_told_from_the_names_and_reported(encoding, names):
    result = reading(CSV.replace("cash,loans", ",".join(names)).encode(encoding))
    assert list(result.history.parts) == names
    assert encoding in warnings(result)["encoding_guessed"]


def test_the_encoding_option_settles_the_code_page():
    result = reading(CSV.replace("cash", "Kč").encode("cp1250"), encoding="cp1250")
    assert result.history.parts == ("Kč", "loans")
    assert not warnings(result)


def test_a_header_may_hold_separators_and_line_ends():
    content = CSV.replace("cash,loans", '"cash\n2024; est.","loans, net"')
    assert list(parts(content)) == ["cash 2024; est.", "loans, net"]


@pytest.mark.parametrize(
    ("content", "options", "code", "named"),
    [
        ("", {}, "empty_file", "empty"),
        ("date,cash,loans\n", {}, "no_dates", "date  cash  loans"),
        ("<!DOCTYPE html><p>Log in", {}, "unsupported_format", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01\x02", {}, "unsupported_format", "CSV"),
        (gzip.compress(CSV.encode())[:-9], {}, "damaged_file", "cut short"),
        (CSV.replace("2.5", '"2.5'), {}, "unclosed_quote", "line 3"),
        (CSV.replace("2.5", "1,002.5"), {"parts": ["cash", "loans"]}, "uneven_rows", "row 3"),
        (CSV.encode() + b"\xe9", {"encoding": "rot13"}, "invalid_option", "rot13"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, options, code, named):
    error = refusal(content, **options)
    assert error.code == code
    assert named in error.detail


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("现金", "gbk"), ("存款", "gbk"), ("預金", "cp932"), ("ソフト", "cp932"), ("현금", "cp949")],
)
def test_east_asian_code_pages_are_told_apart(name, encoding):
    other = {"gbk": "债券", "cp932": "貸出", "cp949": "대출"}[encoding]
    content = CSV.replace("cash", name).replace("loans", other).encode(encoding)
    assert reading(content).history.parts == (name, other)
