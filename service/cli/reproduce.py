"""`darma reproduce`: the paper's study, from the bundled data."""

from pathlib import Path
from typing import Annotated

import typer

from darma.errors import InputError
from darma.reproduction.measures import agreements
from darma.reproduction.published import MAIN_REFERENCE, REFERENCES
from darma.reproduction.report import write_report
from darma.reproduction.study import paper_history, paper_request, run_missing, saved_result
from service.cli.terminal import progress_bar


def reproduce(
    output: Annotated[Path, typer.Option(help="For the tables and figures.")] = Path(
        "reproduction"
    ),
    checkpoints: Annotated[
        Path | None,
        typer.Option(help="For finished origins.", show_default="checkpoints, inside --output"),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Use `refit: auto`.")] = False,
    reference: Annotated[
        list[str] | None, typer.Option(help="A reference part. Repeat it.", show_default="all four")
    ] = None,
    report_only: Annotated[
        bool, typer.Option("--report-only", help="Fit nothing; report the finished references.")
    ] = False,
) -> None:
    """Run the paper's study, and write its tables and figures beside the published values.

    The full study is 832 fits. Stop it at any time: the same command goes on from there.
    """
    history, saved = paper_history(), checkpoints or output / "checkpoints"
    requests = {
        name: paper_request(name, "auto" if quick else "every") for name in reference or REFERENCES
    }
    try:
        for folder in (output, saved):
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        detail = f"Cannot make the folder {error.filename}: {error.strerror}."
        raise InputError("invalid_option", detail) from error
    if not report_only:
        with progress_bar("Reproducing") as progress:
            run_missing(history, list(requests.values()), saved, progress)
    found = {name: saved_result(history, request, saved) for name, request in requests.items()}
    results = {name: result for name, result in found.items() if result}
    if not results:
        raise InputError(
            "nothing_to_report", f"{saved} holds no finished reference. Run without --report-only."
        )
    path = write_report(history, results, output)
    for each in agreements(results[MAIN_REFERENCE]) if MAIN_REFERENCE in results else ():
        outcome = "reproduced" if each.holds else "NOT reproduced"
        print(
            f"{each.name}: {outcome}, off by {each.distance:.2g} of an allowed {each.tolerance:.2g}"
        )
    print(f"Wrote {path} for the references {', '.join(results)}.")
