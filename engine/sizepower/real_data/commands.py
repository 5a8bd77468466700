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
    "backtest", help="Roll a study's VaR and ES forecasts over real prices, and judge them."
)
@app.command("apply", help="Describe real prices, and run a study's procedures on their returns.")
def on_real_data(
    context: Context,
    study: Study,
    file: Annotated[Path, Argument(help="Prices or returns: text, Excel, Parquet, Stata or zip.")],
    overrides: Annotated[
        list[str] | None, Argument(help="Changes to the study: key=value.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(help="A name or number. Repeatable. [default: the close]")
    ] = None,
    start: Annotated[
        str | None, Option(help="The first date: 2016-01-04, 2016-01 or 2016.")
    ] = None,
    end: Annotated[str | None, Option(help="The last date.")] = None,
    holds: Annotated[str | None, Option(help="prices, log_returns or simple_returns.")] = None,
    percent: Annotated[
        bool | None, Option("--percent/--no-percent", help="Whether its returns are in percent.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    member: Annotated[str | None, Option(help="The file in a zip.")] = None,
    table: Annotated[str | None, Option(help="A table of the file, by number or title.")] = None,
    encoding: Annotated[str | None, Option(help="Such as shift_jis. [default: detected]")] = None,
    where: Annotated[
        list[str] | None, Option(help="One of stacked series, as Ticker=AAPL. Repeatable.")
    ] = None,
    date_column: Annotated[
        list[str] | None, Option(help="A name or number, or none. Repeatable for a date's parts.")
    ] = None,
    date_order: Annotated[str | None, Option(help="dmy, mdy or ymd.")] = None,
    date_format: Annotated[str | None, Option(help="A strptime format.")] = None,
    date_origin: Annotated[
        str | None, Option(help="Of numbers of days: spreadsheet, stata or unix.")
    ] = None,
    decimal: Annotated[str | None, Option(help="point or comma.")] = None,
    missing: Annotated[list[str] | None, Option(help="A mark of a gap. Repeatable.")] = None,
    duplicates: Annotated[str | None, Option(help="Keep a date's first or last row.")] = None,
    name: Annotated[str | None, Option(help="Print one table, such as results.")] = None,
    format: Annotated[
        str | None, Option(help=f"{', '.join(_FORMATS)}. [default: by --out]")
    ] = None,
    out: Annotated[Path | None, Option(help="A file to write instead of printing.")] = None,
    figures: Annotated[Path | None, Option(help="A folder for the figures, as PDF.")] = None,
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
