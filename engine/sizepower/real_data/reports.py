"""A study's procedures, or its risk forecasts, on real returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sizepower.api.arguments import cluster_of
from sizepower.display.formats import BINARY, content, is_in_words, render
from sizepower.display.formatted import FormattedTable
from sizepower.display.wording import AS_TYPED, Wording
from sizepower.errors import InputError, unknown
from sizepower.real_data import application, backtesting
from sizepower.real_data.series import Source, returns_of
from sizepower.real_data.series_runner import SeriesRunner
from sizepower.real_data.study import RealDataStudy, load_real_data_study
from sizepower.real_data.tables import application_tables, backtest_tables
from sizepower.real_data.wording import words_of
from sizepower.runner.workers import Workers
from sizepower.study.layouts import FigureLayout
from sizepower.study.messages import at
from sizepower.study.source import StudyLike
from sizepower.study.study import as_arguments

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Report(ABC):
    """What `apply` and `backtest` return. Its tables are DataFrames among its attributes."""

    study: RealDataStudy
    source: str

    @abstractmethod
    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        """The tables that are printed, by name."""

    @abstractmethod
    def figures(self) -> "dict[str, Figure]":
        """Matplotlib figures by name."""

    @abstractmethod
    def failed(self) -> pd.Series:
        """The cause for each procedure or forecast that was run and gave nothing."""

    def named(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        """The tables that can be asked for by name."""
        return self.tables(wording)

    def text(self, format: str = "terminal", name: str | None = None, width: int = 120) -> str:
        """All tables, or one, as `terminal`, `markdown`, `csv`, `json`, `latex` or `html`."""
        chosen = self._chosen(format, name)
        return self._page(chosen) if format == "html" else render(chosen, format, width)

    def content(self, format: str, name: str | None = None, width: int = 120) -> str | bytes:
        """The same text, or the bytes of a file in `docx` or `xlsx`."""
        if format in BINARY:
            return content(self._chosen(format, name), format)
        return self.text(format, name, width)

    def _chosen(self, format: str, name: str | None) -> list[FormattedTable]:
        wording = words_of(self.study) if is_in_words(format) else AS_TYPED
        tables = self.tables(wording) if name is None else self.named(wording)
        if name is not None and name not in tables:
            raise InputError(unknown("table", name, tables))
        return [replace(table, name=key) for key, table in tables.items() if name in (None, key)]

    def _page(self, tables: list[FormattedTable]) -> str:
        from sizepower.display.page import Section, page

        settings = self.study.settings
        about = [f"The study {self.study.name}, with seed {settings.seed}, on {self.source}."]
        sections = [
            Section("Tables", about, tables=tables),
            Section("Figures", figures=self.figures()),
        ]
        return page(settings.title or self.study.name, sections)

    def __repr__(self) -> str:
        return self.text()


@dataclass(frozen=True, repr=False, eq=False)
class ApplicationReport(application.ApplicationResults, Report):
    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return application_tables(self.study, self, wording)

    def figures(self, lags: int | None = None) -> "dict[str, Figure]":
        """`lags` are those of the correlograms: by default, those of a correlogram in the study."""
        from sizepower.real_data.figures import application_figures

        declared = (figure.lags for figure in self.study.settings.figures.values() if figure.lags)
        with at():
            lags = FigureLayout(kind="correlogram", lags=lags).lags or next(declared, None)
            return dict(application_figures(self, words_of(self.study), lags))

    def failed(self) -> pd.Series:
        rows = self.results
        return rows.query("applicable and error != ''")["error"] if len(rows) else pd.Series()


@dataclass(frozen=True, repr=False, eq=False)
class BacktestReport(backtesting.BacktestResults, Report):
    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return backtest_tables(self.study, self, wording)

    def named(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return self.tables(wording) | {
            "forecasts": FormattedTable.of("Forecasts", self.forecasts, (), wording)
        }

    def figures(self) -> "dict[str, Figure]":
        from sizepower.real_data.figures import backtest_figures

        return dict(backtest_figures(self, words_of(self.study)))

    def failed(self) -> pd.Series:
        return self.results.query("days == 0")["error"].droplevel("probability")


def apply(
    study: StudyLike,
    data: Source,
    overrides: str | Sequence[str] = (),
    *,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> ApplicationReport:
    """Describe real returns, fit a study's models to them, and run its procedures on them.

    `data` is a file of prices or returns, or a Series or DataFrame of returns. `options` are the
    keys of the study's `data`, such as `column` and `start`. The result has the DataFrames
    `description`, `diagnostics`, `means`, `fits`, `estimates`, `results` and `outputs`.
    """
    loaded = _loaded(study, data, overrides, options)
    with Workers(cluster_of(loaded.settings, workers), progress=progress) as pool:
        returns = returns_of(data, loaded.settings.data)
        found = application.apply(SeriesRunner(loaded, pool), returns)
    return ApplicationReport(loaded, _source(loaded, data), **vars(found))


def backtest(
    study: StudyLike,
    data: Source,
    overrides: str | Sequence[str] = (),
    *,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> BacktestReport:
    """Roll a study's risk forecasts over real returns, and judge them. See `apply`.

    The result has the DataFrames `results`, `forecasts` and `next_day`.
    """
    loaded = _loaded(study, data, overrides, options)
    backtesting.require_forecasts(loaded)
    with Workers(cluster_of(loaded.settings, workers), progress=progress) as pool:
        returns = returns_of(data, loaded.settings.data)
        found = backtesting.backtest(SeriesRunner(loaded, pool), returns)
    return BacktestReport(loaded, _source(loaded, data), **vars(found))


def _loaded(
    study: StudyLike, data: Source, overrides: str | Sequence[str], options: dict[str, Any]
) -> RealDataStudy:
    loaded = load_real_data_study(study, as_arguments(overrides))
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(data, pd.Series | pd.DataFrame):
        for key in given.keys() - {"start", "end", "filter"}:
            raise InputError(f"`{key}` is for a file: returns from pandas are taken as they are")
    return loaded.reading(given)


def _source(study: RealDataStudy, data: Source) -> str:
    if isinstance(data, pd.Series | pd.DataFrame):
        return "returns from pandas"
    unit = " in percent" if study.settings.data.unit == "percent" else ""
    return f"the log returns{unit} of {Path(data).name}"
