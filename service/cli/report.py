"""`darma report`: the validation report of a stored fit or backtest."""

from pathlib import Path
from typing import Annotated

import typer

from darma.errors import InputError
from service.backtests.tables import StoredBacktest
from service.cli.environment import DataDir, opened, settings_for
from service.fits.tables import StoredFit
from service.reports.stored import backtest_report, fit_report


def report(
    id: Annotated[str, typer.Argument(help="The id of a stored fit or backtest.")],
    output: Annotated[
        Path | None,
        typer.Option(
            help="The file to write. - is standard output.", show_default="report-ID.html"
        ),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write the validation report of a fit or a backtest, as one HTML file."""
    with opened(settings_for(data_dir)) as backend:
        with backend.read() as session:
            fit, backtest = session.get(StoredFit, id), session.get(StoredBacktest, id)
        if fit is None and backtest is None:
            raise InputError(
                "not_found",
                f"There is no fit or backtest {id!r}. Give a forecast's `fit_id` or a backtest's "
                "`id`, and the service's --data-dir or DARMA_* settings.",
            )
        content = (fit_report if fit else backtest_report)(backend, id).encode()
    path = output or Path(f"report-{id}.html")
    if str(path) == "-":
        typer.echo(content, nl=False)
        return
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError("unwritable_file", f"Cannot write {path}: {error.strerror}.") from error
    print(path)
