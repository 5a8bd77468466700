"""The commands `apply` and `backtest`, which take the same arguments."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option, Typer

from sizepower.cli.commands import Study, Workers
from sizepower.errors import InputError, RunError, unknown

_FORMATS = ("terminal", "markdown", "csv", "json", "latex", "tabular", "html", "docx", "xlsx")

app = Typer(add_completion=False, rich_markup_mode=None)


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
    from sizepower.real_data import reports
    from sizepower.real_data.prices import PriceOptions

    format = format or format_of(out)
    if format not in _FORMATS:
        raise InputError(unknown("format", format, _FORMATS))
    printing.require_file(format, out)
    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"--out would overwrite {file}: name another file")
    options: dict[str, Any] = {key: context.params[key] for key in PriceOptions.model_fields}
    options |= {key: options[key] or None for key in ("column", "where", "date_column", "missing")}
    command = reports.apply if context.info_name == "apply" else reports.backtest
    found = command(study, file, overrides or (), workers=workers, **options)
    printing.write(found.content(format, name, printing.width()), out)
    if figures:
        from sizepower.api.plotting import save

        print(*save(found.figures(), figures, ["pdf"]), sep="\n", file=sys.stderr)
    for label, cause in found.failed().items():
        raise RunError(f"'{label}' failed on these data: {cause}")
