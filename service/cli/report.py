"""`darma report`: the validation report of a stored fit, backtest or stress test."""

from pathlib import Path
from typing import Annotated

import typer

from darma.errors import InputError
from service.backtests.tables import StoredBacktest
from service.cli.environment import DataDir, opened, settings_for
from service.cli.terminal import write_file
from service.fits.tables import StoredFit
from service.reports.stored import backtest_report, fit_report, stress_test_report
from service.stress_tests.tables import StoredStressTest

_WRITERS = (
    (StoredFit, fit_report),
    (StoredBacktest, backtest_report),
    (StoredStressTest, stress_test_report),
)


def report(
    id: Annotated[str, typer.Argument(help="The id of a stored fit, backtest or stress test.")],
    output: Annotated[
        Path | None,
        typer.Option(
            help="The file to write. - is standard output.", show_default="report-ID.html"
        ),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write the validation report of a fit, a backtest or a stress test, as one HTML file."""
    with opened(settings_for(data_dir)) as backend:
        with backend.read() as session:
            write = next((write for table, write in _WRITERS if session.get(table, id)), None)
        if write is None:
            raise InputError(
                "not_found",
                f"There is no fit or backtest {id!r}, nor such a stress test. "
                "Give a `fit_id` or an `id`, and the service's --data-dir or DARMA_* settings.",
            )
        content = write(backend, id).encode()
    path = output or Path(f"report-{id}.html")
    if str(path) == "-":
        typer.echo(content, nl=False)
        return
    write_file(path, content)
    print(path)
