"""Fuzz the reader with atheris: any bytes must give a history or an InputError whose advice works.

    python -m benchmarks.fuzz_reading -max_total_time=120

Other arguments are libFuzzer's. A file that crashes the reader is saved as crash-*; give its
path as the argument to run it again.
"""

import gzip
import io
import json
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import pandas as pd

with atheris.instrument_imports(include=["darma"]):
    from darma.errors import InputError
    from darma.reading import Preview, ReadLimits, ReadOptions, Refusal, Upload, read, read_panel

from tests.darma.reading import (
    offices,
    test_causes,
    test_formats,
    test_judging,
    test_layouts,
    test_publishers,
    test_text,
)
from tests.darma.reading.files import CSV, workbook, zipped

LIMITS = ReadLimits(max_unpacked_bytes=10**6)
OPTIONS = (
    ReadOptions(),
    ReadOptions(parts=["cash", "*oans"]),
    ReadOptions(total="loans", date_order="mdy", decimal="comma"),
    ReadOptions(name="item", where=["geo=DE"], frequency="quarterly"),
    ReadOptions(date="date", covariates=["cash"], start="2024-02-01"),
    ReadOptions(cells="B2:E9", week_53=2014),
    ReadOptions(covariates=["price"]),
)


def read_or_refuse(content: bytes) -> None:
    """The length picks the options, so that the input stays a plain file."""
    files = [Upload(f"{n}.csv", part) for n, part in enumerate(content.split(b"<next>")[:3])]
    for options in (OPTIONS[0], OPTIONS[1 + len(content) % (len(OPTIONS) - 1)]):
        try:
            reading = read(files, options, LIMITS)
        except InputError as error:
            error.detail.encode()
            for suggestion in error.suggestions[:1] if isinstance(error, Refusal) else ():
                suggestion.model_dump_json()
                read(files, ReadOptions(**options.model_dump() | suggestion.options), LIMITS)
        else:
            preview = Preview.of(reading.history, reading)
            json.dumps(preview.model_dump(mode="json"), allow_nan=False)
    if b"bank" in content:
        with suppress(InputError):
            read_panel(files[0], "bank", limits=LIMITS)


def seeds() -> list[str | bytes]:
    pd.read_csv(io.StringIO(CSV)).to_parquet(parquet := io.BytesIO())
    downloads = [text for name, text in vars(test_publishers).items() if name.isupper()]
    return [
        *test_text.SAME.values(),
        *test_layouts.SAME.values(),
        *test_formats.JSON.values(),
        *(text for text in downloads if isinstance(text, str)),
        "Year;Month;a;b\n2024;1;1.234,5 €;12%\n2024;2;(3);:\n",
        "when,a,b,Total\n30/01/24 23:00Z,1,2,4\n31 Jan 24,3,4,9\n45323,5,6,12\n",
        f"{CSV}<next>{CSV.replace('cash', 'bonds')}",
        "Item,2022,2023\nRaw\na,1,2\nb,3,5\nSmooth\na,2,2\nb,4,5\n\nItem,2024-Q1,Q2\na,1,2\nb,7,9\n",
        "年,a,b\n令和元年,1,2\n2020年1-3月,3,4\n2020年第2四半期,5,7\n".encode("cp932"),
        *sorted((offices.download(seed).content for seed in range(60)), key=len)[:15],
        *(text for text in test_causes.TITLED.values() if isinstance(text, str)),
        test_causes.LATE,
        test_causes.weeks((2014, 52), (2014, 53), (2015, 1)),
        test_causes.long_frame().to_csv(index=False),
        test_judging.balance_sheet(),
        "bank,date,ABN,a,b,Capital ratio\n"
        + "".join(
            f"{b},2024-0{m},{n},<{m},{m * 7},0.1{m}\n" for b, n in ("x4", "y5") for m in (1, 2, 3)
        ),
        parquet.getvalue(),
        workbook(Data=test_formats.ROWS),
        zipped({"a.csv": CSV, "b.csv.gz": gzip.compress(CSV.encode())}),
    ]


def main() -> None:
    warnings.simplefilter("error", RuntimeWarning)
    arguments = sys.argv[1:]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(seed.encode() if isinstance(seed, str) else seed)
        if all(argument.startswith("-") for argument in arguments):
            arguments.append(corpus)
        atheris.Setup([sys.argv[0], "-timeout=30", *arguments], read_or_refuse)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
