"""The commands and their arguments. Each imports what it needs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import sizepower as sp

app = typer.Typer(
    help="Monte Carlo studies of the size and power of tests.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Study = Annotated[str, Argument(help="A study file, or the name of a shipped study.")]
Overrides = Annotated[
    list[str] | None, Argument(help="Changes to the study: key=value, or key=a,b,c to sweep.")
]
Folder = Annotated[Path, Argument(help="A run folder.")]
Out = Annotated[Path | None, Option(help="The folder for the results. [default: under results/]")]
Workers = Annotated[int | None, Option(help="Worker processes. [default: one per core]")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sizepower {sp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: Study, overrides: Overrides = None, out: Out = None, workers: Workers = None
) -> None:
    """Run, resume or extend a study, and print its tables."""
    from sizepower.cli import printing

    finished = sp.run(study, overrides or (), out=out, workers=workers)
    printing.tables(finished.path)
    printing.require_usable([finished.path])


@app.command()
def reproduce(
    what: Annotated[str | None, Argument(help="PAPER or PAPER/TABLE. [default: all]")] = None,
    overrides: Overrides = None,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Run a paper's tables, and compare with the published numbers."""
    from sizepower.api.reproduction import folders
    from sizepower.cli import printing

    if what and ("=" in what or what.startswith("~")):
        overrides = [what, *(overrides or ())]
        what = None
    comparison = sp.reproduce(what, overrides or (), out=out, workers=workers)
    paths = [folder.path for folder in folders(what, out).values()]
    for path in paths:
        printing.tables(path)
    printing.comparison(comparison)
    printing.require_usable(paths)


@app.command()
def check(study: Study, overrides: Overrides = None) -> None:
    """Validate a study, and forecast its time and disk."""
    from sizepower.cli import printing

    printing.forecast(study, sp.check(study, overrides or ()))


@app.command("list")
def list_(
    what: Annotated[str | None, Argument(help="A group such as families, or one name.")] = None,
) -> None:
    """Show the parts and their parameters, the measures and the shipped studies."""
    from sizepower.cli import printing

    printing.catalogue(sp.catalogue(what), detailed=what is not None)


@app.command()
def status(folder: Folder) -> None:
    """Show a run's progress, and its failures by cause."""
    from sizepower.cli import printing

    printing.status(sp.status(folder))


@app.command()
def table(folder: Folder) -> None:
    """Print a run's tables."""
    from sizepower.cli import printing

    printing.tables(folder)


@app.command()
def replay(
    folder: Folder,
    replication: Annotated[int, Option(help="Its number, from 0.")],
    dgp: Annotated[str | None, Option(help="The DGP's label.")] = None,
    n: Annotated[int | None, Option(help="The sample size.")] = None,
    procedure: Annotated[str | None, Option(help="The procedure's label.")] = None,
    point: Annotated[str | None, Option(help="The sweep point, as key=value.")] = None,
    save: Annotated[Path | None, Option(help="Write the sample to this CSV file.")] = None,
) -> None:
    """Draw one replication again, and rerun a procedure on it."""
    from sizepower.cli import printing

    printing.replay(
        sp.replay(folder, replication, dgp=dgp, n=n, procedure=procedure, point=point), save
    )
