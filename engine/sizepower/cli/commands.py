"""The commands and their arguments. Each imports what it needs, so that `--help` is quick."""

import importlib
import os
from collections.abc import MutableMapping
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

import sizepower as sp


class _Commands(TyperGroup):
    """Adds the commands for real data when they are asked for, so a simulation never loads them."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self._with_real_data())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return self.commands.get(cmd_name) or self._with_real_data().get(cmd_name)

    def _with_real_data(self) -> MutableMapping[str, Any]:
        further = importlib.import_module("sizepower.real_data.commands").app
        self.commands.update(typer.main.get_group(further).commands)
        return self.commands


app = typer.Typer(
    cls=_Commands,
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
    study: Study,
    overrides: Overrides = None,
    out: Out = None,
    workers: Workers = None,
    shard: Annotated[
        str | None, Option(help="Compute one share of the study, as 2/8, for `merge`.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Compute the stored failures again.")
    ] = False,
) -> None:
    """Run, resume or extend a study, and print its tables."""
    from sizepower.cli import printing

    finished = sp.run(
        study, overrides or (), out=out, workers=workers, shard=shard, retry_failed=retry_failed
    )
    if shard is None:
        printing.run(study, finished.path)
    else:
        print(finished.path)


@app.command()
def merge(
    folders: Annotated[list[Path], Argument(help="Run folders of one study, such as its shards.")],
    out: Annotated[Path, Option(help="The run folder to join them in.")],
) -> None:
    """Join the shards of a study, and print its tables."""
    from sizepower.cli import printing

    printing.run(str(out), sp.merge(folders, out).path)


@app.command()
def reproduce(
    what: Annotated[
        str | None,
        Argument(help="PAPER or PAPER/TABLE, where PAPER may be a folder. [default: all]"),
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Run a paper's tables, and compare with the published numbers."""
    from sizepower.api.reproduction import folders
    from sizepower.cli import printing
    from sizepower.study.papers import papers

    if (
        what
        and ("=" in what or what.startswith("~"))
        and not os.path.exists(os.path.expanduser(what))
    ):
        overrides = [what, *(overrides or ())]
        what = None
    comparison = sp.reproduce(what, overrides or (), out=out, workers=workers)
    chosen = papers(what)
    runs = [folder for paper in chosen for folder in folders(paper, what, out).values()]
    for folder in runs:
        printing.tables(folder)
    for paper in chosen:
        printing.comparison(paper.name, comparison[comparison["paper"] == paper.name])
    printing.require_usable(runs)


@app.command()
def solve(
    study: Study,
    key: Annotated[str, Argument(help="n, or the dotted path of a numeric key.")],
    target: Annotated[float, Option(help="The value that the measure is to reach.")],
    between: Annotated[str, Option(help="The range to search, as 10,500.")],
    overrides: Overrides = None,
    measure: Annotated[str | None, Option(help="Any measure. [default: reject@0.05]")] = None,
    precision: Annotated[
        float, Option(help="The standard error of the measure at the answer.")
    ] = 0.005,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Find the n or the effect size at which power, or any measure, reaches a target."""
    from sizepower.cli import printing

    try:
        low, high = map(float, between.split(","))
    except ValueError:
        raise sp.InputError(
            f"write --between as two numbers, such as 10,500, not {between}"
        ) from None
    solution = sp.solve(
        study, key, target=target, between=(low, high), overrides=overrides or (),
        measure=measure, precision=precision, out=out, workers=workers,
    )  # fmt: skip
    printing.solution(solution, key, target)


@app.command()
def check(study: Study, overrides: Overrides = None) -> None:
    """Validate a study, and forecast its time and disk."""
    from sizepower.cli import printing

    printing.forecast(study, sp.check(study, overrides or ()))


@app.command("list")
def list_(
    what: Annotated[str | None, Argument(help="A group, a name, or a word to search for.")] = None,
) -> None:
    """Show the parts and their parameters, the measures and the shipped studies."""
    from sizepower.cli import printing

    printing.catalogue(sp.catalogue(what), what)


@app.command()
def status(folder: Folder) -> None:
    """Show a run's progress, and its failures by cause."""
    from sizepower.cli import printing

    printing.status(sp.status(folder))


Name = Annotated[str | None, Option(help="The label of one that the study declares.")]
Keys = Annotated[str | None, Option(help="Any of dgp,n,procedure,measure and the swept keys.")]
Where = Annotated[
    list[str] | None, Option(help="Keep some values of a key, as measure=reject@0.05. Repeatable.")
]
Title = Annotated[str | None, Option(help="The heading or caption.")]
Percent = Annotated[bool | None, Option("--percent/--proportion", help="The unit of rates.")]
Width = Annotated[str | None, Option(help="one_column, two_columns or millimetres.")]


@app.command()
def table(
    folder: Folder,
    name: Name = None,
    rows: Keys = None,
    columns: Keys = None,
    panels: Keys = None,
    where: Where = None,
    percent: Percent = None,
    digits: Annotated[int | None, Option(help="Decimals.")] = None,
    errors: Annotated[str | None, Option(help="Standard errors in `brackets` or a `note`.")] = None,
    best: Annotated[
        bool | None, Option("--best/--no-best", help="Put the best values of each row in bold.")
    ] = None,
    title: Title = None,
    width: Width = None,
    format: Annotated[
        str | None,
        Option(
            help="terminal, latex, tabular, docx, xlsx, html, markdown, csv or json. "
            "[default: by --out]"
        ),
    ] = None,
    out: Annotated[Path | None, Option(help="A file to write instead of printing.")] = None,
) -> None:
    """Print a run's tables, or a new one, in any format."""
    from sizepower.api.tabulation import formatted_tables
    from sizepower.cli import layouts, printing
    from sizepower.display.endings import format_of
    from sizepower.display.formats import content

    format = format or format_of(out)
    printing.require_file(format, out)
    layout = layouts.of_flags(folder, where, rows=rows, columns=columns, panels=panels)
    looks = {"percent": percent, "digits": digits, "errors": errors, "best": best}
    found = formatted_tables(folder, name, format, title=title, width=width, **looks, **layout)
    printing.write(content(found, format, printing.width()), out)


@app.command()
def figures(
    folder: Folder,
    name: Name = None,
    kind: Annotated[
        str | None,
        Option(
            help="curve, pvalue_discrepancy, size_power, heat_map, nested_loop, zip, "
            "distribution, series, correlogram, scatter or density."
        ),
    ] = None,
    x: Annotated[str | None, Option(help="The key along the horizontal axis.")] = None,
    y: Annotated[str | None, Option(help="The key along a heat map's vertical axis.")] = None,
    loops: Keys = None,
    replication: Annotated[int | None, Option(help="The sample to show, from 0.")] = None,
    variable: Annotated[str | None, Option(help="Entries of named samples, with commas.")] = None,
    filter: Annotated[str | None, Option(help="Show this filter's residuals too.")] = None,
    lags: Annotated[int | None, Option(help="The lags of a correlogram.")] = None,
    families: Annotated[str | None, Option(help="The labels whose densities to draw.")] = None,
    lines: Keys = None,
    panels: Keys = None,
    where: Where = None,
    percent: Percent = None,
    log_x: Annotated[
        bool | None, Option("--log-x/--linear-x", help="The scale of the horizontal axis.")
    ] = None,
    title: Title = None,
    width: Width = None,
    format: Annotated[str, Option(help="pdf, svg or png, or several with commas.")] = "pdf",
    out: Annotated[Path | None, Option(help="A folder. [default: figures/ in the run's]")] = None,
) -> None:
    """Draw a run's figures, or a new one."""
    from sizepower.api.plotting import save
    from sizepower.cli import layouts

    lists = {"loops": loops, "lines": lines, "variable": variable, "families": families}
    layout = layouts.of_flags(folder, where, panels=panels, **lists)
    layout |= {"replication": replication, "filter": filter, "lags": lags}
    looks = {"percent": percent, "log_x": log_x, "title": title, "width": width}
    drawn = sp.figures(folder, name, kind=kind, x=x, y=y, **looks, **layout)
    if not drawn:
        raise sp.InputError(f"{folder} has no figure of its own: describe one with --where")
    print(*save(drawn, out or folder / "figures", format.split(",")), sep="\n")


@app.command()
def report(
    folder: Folder,
    out: Annotated[Path | None, Option(help="A file. [default: report.html in the run's]")] = None,
) -> None:
    """Write one HTML page with a run's tables, figures, failures and design."""
    print(sp.report(folder, out))


@app.command()
def new(name: Annotated[str, Argument(help="The new study's name or path.")]) -> None:
    """Write a commented study and a plug-in that run as they are."""
    from sizepower.api.commands import command_line

    files = sp.new(name)
    print(f"Wrote {', '.join(map(str, files))}.\nNext: sizepower run {command_line(str(files[0]))}")


@app.command()
def replay(
    folder: Folder,
    replication: Annotated[int, Option(help="Its number, from 0.")],
    dgp: Annotated[str | None, Option(help="The DGP's label.")] = None,
    n: Annotated[int | None, Option(help="The sample size.")] = None,
    procedure: Annotated[str | None, Option(help="The procedure's label.")] = None,
    point: Annotated[str | None, Option(help="The sweep point, as key=value.")] = None,
    save: Annotated[Path | None, Option(help="Write the sample to this CSV or .npz file.")] = None,
) -> None:
    """Draw one replication again, and rerun a procedure on it."""
    from sizepower.cli import printing

    printing.replay(
        sp.replay(folder, replication, dgp=dgp, n=n, procedure=procedure, point=point), save
    )
