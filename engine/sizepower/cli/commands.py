"""The commands and their arguments. Each imports what it needs, so that `--help` is quick."""

import glob
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Context, Option
from typer.core import TyperCommand, TyperOption

import sizepower as sp
from sizepower.errors import unknown
from sizepower.study.shipped import ENDINGS, studies
lazy from sizepower.cli import hydra_flags

app = typer.Typer(
    help=(
        "Run Monte Carlo studies of the size and power of tests.\n\n"
        "A study is a YAML file that lists data-generating processes (DGPs), sample sizes and the "
        "tests or estimators to run on them. To begin, run `sizepower new first`, and then "
        "`sizepower run first.yaml`."
    ),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _studies(incomplete: str) -> list[str]:
    """What the shell offers for a study. With no match, it completes the names of files."""
    files = [str(f) for ending in ENDINGS for f in glob.glob(f"{glob.escape(incomplete)}*{ending}")]
    return [*sorted(files), *(name for name in studies() if name.startswith(incomplete))]


Study = Annotated[
    str,
    Argument(
        help="A study file, or a name from `sizepower list studies`.", autocompletion=_studies
    ),
]
Overrides = Annotated[
    list[str] | None,
    Argument(help="Changes to the study, as key=value. Write key=a,b,c to run each value."),
]
Folder = Annotated[Path, Argument(help="A run folder, which holds the results of a study.")]
Out = Annotated[Path | None, Option(help="The folder for the results. [default: under results/]")]
Workers = Annotated[
    int | None, Option(help="The number of worker processes. [default: one per core]")
]
Multirun = Annotated[
    bool, Option("--multirun", "-m", help="Changes nothing: several values always make a sweep.")
]
ConfigDir = Annotated[Path | None, Option(help="A further folder of config groups and studies.")]
Cfg = Annotated[
    str | None, Option(help="With `job`, print the composed study as YAML and run nothing.")
]
Resolve = Annotated[bool, Option("--resolve", help="With --cfg job, fill in the references.")]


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
        str | None,
        Option(help="Compute only one share, such as 2/8. Join the shares with `merge`."),
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Recompute the replications that failed before.")
    ] = False,
    multirun: Multirun = False,
    config_dir: ConfigDir = None,
    cfg: Cfg = None,
    resolve: Resolve = False,
) -> None:
    """Run a study, and print its tables.

    Replications that the run folder already holds are reused, so the same command resumes an
    interrupted run or extends a finished one.

    Example: sizepower run first.yaml n=50,100 --out results/first
    """
    from sizepower.cli import printing

    study, overrides = hydra_flags.with_config_dir(study, overrides or [], config_dir)
    if cfg or resolve:
        print(hydra_flags.composed_yaml(study, overrides, cfg, resolve), end="")
        return
    finished = sp.run(
        study, overrides, out=out, workers=workers, shard=shard, retry_failed=retry_failed
    )
    if shard is None:
        printing.run(study, finished.path)
    else:
        print(finished.path)


@app.command()
def merge(
    folders: Annotated[list[Path], Argument(help="Run folders of one study, such as its shards.")],
    out: Annotated[Path, Option(help="The run folder to write.")],
) -> None:
    """Join the shards of a study, and print its tables.

    A shard is a share of the replications, computed by `sizepower run --shard`. The folders that
    you name are left unchanged.

    Example: sizepower merge shard1 shard2 --out results/merged
    """
    from sizepower.cli import printing

    printing.run(str(out), sp.merge(folders, out).path)


@app.command()
def reproduce(
    what: Annotated[
        str | None,
        Argument(
            help="PAPER or PAPER/TABLE. PAPER is a shipped paper or a folder of studies. "
            "[default: all shipped papers]",
            autocompletion=_studies,
        ),
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Rerun a paper's tables and compare with its numbers.

    Each table gets its own run folder. The comparison is printed, and saved as comparison.csv and
    comparison.md.

    Example: sizepower reproduce marin2012/table2a
    """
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
    key: Annotated[
        str, Argument(help="What to solve for: n, or the dotted path of a number in the study.")
    ],
    target: Annotated[float, Option(help="The value that the measure should reach, such as 0.8.")],
    between: Annotated[str, Option(help="The range to search, such as 10,500.")],
    overrides: Overrides = None,
    measure: Annotated[
        str | None, Option(help="The measure that should reach the target. [default: reject@0.05]")
    ] = None,
    precision: Annotated[
        float, Option(help="The Monte Carlo standard error of the measure at the answer.")
    ] = 0.005,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Find the sample size or effect for a target power.

    It searches for the value of KEY at which the measure reaches the target, and prints it with a
    95% interval. The measure is the rejection rate at the 5% level, unless you choose another.

    Example: sizepower solve first.yaml n --target 0.8 --between 10,500
    """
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
def check(
    study: Study,
    overrides: Overrides = None,
    workers: Workers = None,
    multirun: Multirun = False,
    config_dir: ConfigDir = None,
    cfg: Cfg = None,
    resolve: Resolve = False,
) -> None:
    """Validate a study and estimate its running time.

    A short pilot run gives the CPU time and disk space that the whole study would need. No run
    folder is written.

    Example: sizepower check first.yaml replications=100000
    """
    from sizepower.cli import printing

    study, overrides = hydra_flags.with_config_dir(study, overrides or [], config_dir)
    if cfg or resolve:
        print(hydra_flags.composed_yaml(study, overrides, cfg, resolve), end="")
        return
    printing.forecast(study, sp.check(study, overrides, workers=workers))


@app.command("list")
def list_(
    what: Annotated[
        str | None,
        Argument(help="A group such as families, a name such as garch, or a word to search for."),
    ] = None,
) -> None:
    """List the built-in DGPs, tests and other parts.

    It also lists the measures, the options of config groups and the shipped studies.
    Name a part or a group to see its parameters.

    Example: sizepower list t_test
    """
    from sizepower.cli import printing

    printing.catalogue(sp.catalogue(what), what)


@app.command()
def status(folder: Folder) -> None:
    """Show a run's progress and why replications failed.

    You can use it while the run is still going.

    Example: sizepower status results/first
    """
    from sizepower.cli import printing

    printing.status(sp.status(folder))


Name = Annotated[
    str | None, Option(help="The label of one table or figure that the study declares.")
]
_KEYS = "from dgp,n,procedure,measure and any swept keys, separated by commas"
Rows = Annotated[str | None, Option(help=f"The keys that form the rows, {_KEYS}.")]
Columns = Annotated[str | None, Option(help="The keys that form the columns.")]
Lines = Annotated[str | None, Option(help=f"The keys whose values each get a line, {_KEYS}.")]
Panels = Annotated[str | None, Option(help="The keys whose values each get a panel.")]
Loops = Annotated[str | None, Option(help="The keys of a nested-loop plot, outermost first.")]
Where = Annotated[
    list[str] | None,
    Option(help="Keep only some values of a key, as in measure=reject@0.05. Can be repeated."),
]
Title = Annotated[str | None, Option(help="The heading or caption.")]
Percent = Annotated[
    bool | None, Option("--percent/--proportion", help="Show rates in percent, or as proportions.")
]
Width = Annotated[
    str | None, Option(help="The width: one_column, two_columns or a number of millimetres.")
]


@app.command()
def table(
    folder: Folder,
    name: Name = None,
    rows: Rows = None,
    columns: Columns = None,
    panels: Panels = None,
    where: Where = None,
    percent: Percent = None,
    digits: Annotated[int | None, Option(help="The number of decimals.")] = None,
    errors: Annotated[
        str | None, Option(help="Where to show standard errors: in `brackets` or in a `note`.")
    ] = None,
    best: Annotated[
        bool | None, Option("--best/--no-best", help="Put the best values of each row in bold.")
    ] = None,
    title: Title = None,
    width: Width = None,
    format: Annotated[
        str | None,
        Option(
            help="The format: terminal, latex, tabular, docx, xlsx, html, markdown, csv or json. "
            "[default: from the extension of --out]"
        ),
    ] = None,
    out: Annotated[Path | None, Option(help="A file to write instead of printing.")] = None,
) -> None:
    """Print or export the tables of a finished run.

    Nothing is simulated again. Without --name, any of --rows, --columns, --panels and --where makes
    a new table.

    Example: sizepower table results/first --percent --out table.tex
    """
    from sizepower.api.tabulation import formatted_tables
    from sizepower.cli import layouts, printing
    from sizepower.display.endings import format_of
    from sizepower.display.formats import content

    format = format or format_of(out)
    printing.require_file(format, out)
    layout = layouts.of_flags(folder, where, rows=rows, columns=columns, panels=panels)
    looks = {"percent": percent, "digits": digits, "errors": errors, "best": best}
    tables = formatted_tables(folder, name, format, title=title, width=width, **looks, **layout)
    printing.write(content(tables, format, printing.width()), out)


def with_figure_kinds(text: str) -> str:
    """Write the names of the kinds of figure in place of `{kinds}`."""
    from sizepower.study.layouts import figure_kinds

    *others, last = figure_kinds()
    return text.replace("{kinds}", f"{', '.join(others)} or {last}")


class _FiguresCommand(TyperCommand):
    """Looks up the kinds only for its own help, since loading them would slow every command."""

    def get_help(self, ctx: Any) -> str:
        for option in self.params:
            if isinstance(option, TyperOption):
                option.help = with_figure_kinds(option.help or "")
        return super().get_help(ctx)


@app.command(cls=_FiguresCommand)
def figures(
    folder: Folder,
    name: Name = None,
    kind: Annotated[str | None, Option(help="The kind of figure: {kinds}.")] = None,
    x: Annotated[str | None, Option(help="The key along the horizontal axis.")] = None,
    y: Annotated[str | None, Option(help="The key along a heat map's vertical axis.")] = None,
    loops: Loops = None,
    replication: Annotated[
        int | None, Option(help="The replication whose sample to show, counted from 0.")
    ] = None,
    variable: Annotated[
        str | None, Option(help="The variables of the sample to show, separated by commas.")
    ] = None,
    filter: Annotated[str | None, Option(help="Also show the residuals of this filter.")] = None,
    lags: Annotated[int | None, Option(help="The number of lags in a correlogram.")] = None,
    families: Annotated[
        str | None, Option(help="The labels of the families or DGPs whose densities to draw.")
    ] = None,
    lines: Lines = None,
    panels: Panels = None,
    where: Where = None,
    percent: Percent = None,
    log_x: Annotated[
        bool | None, Option("--log-x/--linear-x", help="The scale of the horizontal axis.")
    ] = None,
    title: Title = None,
    width: Width = None,
    format: Annotated[
        str, Option(help="The format: pdf, svg or png, or several separated by commas.")
    ] = "pdf",
    out: Annotated[
        Path | None, Option(help="The folder to write to. [default: figures/ in the run folder]")
    ] = None,
    plugins: Annotated[
        bool, Option("--plugins", help="Run the study's plug-ins, if a sample must be drawn again.")
    ] = False,
) -> None:
    """Draw the figures of a finished run.

    Nothing is simulated again. Without --name, options such as --kind, --x and --where describe a
    new figure.

    Example: sizepower figures results/first --format png
    """
    from sizepower.api.plotting import save
    from sizepower.cli import layouts

    lists = {"loops": loops, "lines": lines, "variable": variable, "families": families}
    layout = layouts.of_flags(folder, where, panels=panels, **lists)
    layout |= {"replication": replication, "filter": filter, "lags": lags}
    looks = {"percent": percent, "log_x": log_x, "title": title, "width": width}
    drawn = sp.figures(folder, name, plugins=plugins, kind=kind, x=x, y=y, **looks, **layout)
    if not drawn:
        raise sp.InputError(f"{folder} has no figure of its own. Describe one with --where")
    print(*save(drawn, out or folder / "figures", format.split(",")), sep="\n")


@app.command()
def report(
    folder: Folder,
    out: Annotated[
        Path | None, Option(help="The file to write. [default: report.html in the run folder]")
    ] = None,
) -> None:
    """Write an HTML report of a finished run.

    The report is one self-contained page with the run's tables, figures, failures and design.

    Example: sizepower report results/first
    """
    print(sp.report(folder, out))


@app.command()
def new(name: Annotated[str, Argument(help="The new study's name or path.")]) -> None:
    """Write an example study to start from.

    It writes a commented study file, a Python file with a DGP and a test, and a schema that lets
    editors complete keys. The study runs as it is.

    Example: sizepower new first
    """
    from sizepower.api.commands import command_line

    files = sp.new(name)
    print(f"Wrote {', '.join(map(str, files))}.\nNext: sizepower run {command_line(str(files[0]))}")


@app.command()
def replay(
    folder: Folder,
    replication: Annotated[int, Option(help="The number of the replication, counted from 0.")],
    dgp: Annotated[str | None, Option(help="The DGP's label.")] = None,
    n: Annotated[int | None, Option(help="The sample size.")] = None,
    procedure: Annotated[str | None, Option(help="The procedure's label.")] = None,
    point: Annotated[str | None, Option(help="The sweep point, as key=value.")] = None,
    save: Annotated[Path | None, Option(help="Write the sample to this CSV or .npz file.")] = None,
) -> None:
    """Rerun one replication, to debug it.

    It draws the same sample again, runs a procedure on it, and prints the outcome or the traceback.
    You can leave out --dgp, --n, --procedure or --point if the run has only one.

    Example: sizepower replay results/first --replication 0 --dgp heavy --n 50 --procedure geary
    """
    from sizepower.cli import printing

    printing.replay(
        sp.replay(folder, replication, dgp=dgp, n=n, procedure=procedure, point=point), save
    )


_FORMATS = ("terminal", "markdown", "csv", "json", "latex", "tabular", "html", "docx", "xlsx")


@app.command(
    "backtest",
    help="Backtest a study's risk forecasts on real prices.\n\n"
    "It forecasts each day's value at risk and expected shortfall from the returns before it, and "
    "tests how well the forecasts did.\n\n"
    "Example: sizepower backtest examples/returns prices.csv",
)
@app.command(
    "apply",
    help="Run a study's procedures on real prices or returns.\n\n"
    "It describes the returns, fits the study's families and models, and runs its procedures. The "
    "layout of the file is detected. If it is unclear, a message names the option to set.\n\n"
    "Example: sizepower apply examples/returns prices.csv",
)
def on_real_data(
    context: Context,
    study: Study,
    file: Annotated[
        Path, Argument(help="A file of prices or returns: text, Excel, Parquet, Stata or zip.")
    ],
    overrides: Annotated[
        list[str] | None, Argument(help="Changes to the study, as key=value.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            help="The name or number of the column to read. Can be repeated. "
            "[default: the closing price]"
        ),
    ] = None,
    start: Annotated[
        str | None, Option(help="The first date to keep, such as 2016-01-04, 2016-01 or 2016.")
    ] = None,
    end: Annotated[str | None, Option(help="The last date to keep.")] = None,
    holds: Annotated[
        str | None, Option(help="What the file holds: prices, log_returns or simple_returns.")
    ] = None,
    percent: Annotated[
        bool | None,
        Option("--percent/--no-percent", help="Whether the file's returns are in percent."),
    ] = None,
    sheet: Annotated[
        str | None, Option(help="The sheet to read, if the file is a workbook.")
    ] = None,
    member: Annotated[
        str | None, Option(help="The file to read, if a zip archive holds several.")
    ] = None,
    table: Annotated[
        str | None, Option(help="The table to read, by number or title, if the file holds several.")
    ] = None,
    encoding: Annotated[
        str | None, Option(help="The text encoding, such as shift_jis. [default: detected]")
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            help="The series to keep if the file stacks several, as in Ticker=AAPL. "
            "Can be repeated."
        ),
    ] = None,
    date_column: Annotated[
        list[str] | None,
        Option(
            help="The name or number of the column of dates, or none. Repeat it if the date "
            "is split over several columns."
        ),
    ] = None,
    date_order: Annotated[
        str | None, Option(help="The order of day, month and year: dmy, mdy or ymd.")
    ] = None,
    date_format: Annotated[
        str | None, Option(help="A strptime format, for dates that are not recognised.")
    ] = None,
    date_origin: Annotated[
        str | None,
        Option(help="The origin of dates that are numbers of days: spreadsheet, stata or unix."),
    ] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: point or comma.")] = None,
    missing: Annotated[
        list[str] | None,
        Option(help="A word or number that marks a missing value. Can be repeated."),
    ] = None,
    duplicates: Annotated[
        str | None, Option(help="Which row to keep if a date is repeated: first or last.")
    ] = None,
    name: Annotated[str | None, Option(help="Print only one table, such as results.")] = None,
    format: Annotated[
        str | None,
        Option(help=f"The format: {', '.join(_FORMATS)}. [default: from the extension of --out]"),
    ] = None,
    out: Annotated[Path | None, Option(help="A file to write instead of printing.")] = None,
    figures: Annotated[
        Path | None, Option(help="A folder in which to save the figures as PDF.")
    ] = None,
    workers: Workers = None,
) -> None:
    from sizepower.cli import printing
    from sizepower.display.endings import format_of
    from sizepower.prices import PriceOptions

    format = format or format_of(out)
    if format not in _FORMATS:
        raise sp.InputError(unknown("format", format, _FORMATS))
    printing.require_file(format, out)
    if out and out.exists() and file.exists() and out.samefile(file):
        raise sp.InputError(f"--out would overwrite {file}: name another file")
    options: dict[str, Any] = {key: context.params[key] for key in PriceOptions.model_fields}
    options |= {key: options[key] or None for key in ("column", "where", "date_column", "missing")}
    command = sp.apply if context.info_name == "apply" else sp.backtest
    result = command(study, file, overrides or (), workers=workers, **options)
    printing.write(result.content(format, name, printing.width()), out)
    if figures:
        from sizepower.api.plotting import save

        print(*save(result.figures(), figures, ["pdf"]), sep="\n", file=sys.stderr)
    for label, cause in result.failed().items():
        raise sp.RunError(f"'{label}' failed on these data: {cause}")
