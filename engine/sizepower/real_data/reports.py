"""A study's procedures, or its risk forecasts, on real returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
lazy from matplotlib.figure import Figure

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
from sizepower.study.messages import at
from sizepower.study.source import StudyLike
from sizepower.study.study import as_arguments
lazy from sizepower.display.figures.kinds.samples import Correlogram


@dataclass(frozen=True, repr=False)
class Report(ABC):
    """What `apply` and `backtest` return. Its tables are DataFrames among its attributes."""

    study: RealDataStudy
    source: str

    @abstractmethod
    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        """The tables that are printed, by name."""

    @abstractmethod
    def figures(self) -> dict[str, Figure]:
        """Draw the figures, and return them as a dict of Matplotlib figures by name."""

    @abstractmethod
    def failed(self) -> pd.Series:
        """The cause for each procedure or forecast that was run and gave nothing."""

    def named(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        """The tables that can be asked for by name."""
        return self.tables(wording)

    def text(self, format: str = "terminal", name: str | None = None, width: int = 120) -> str:
        """Return the tables as text.

        Parameters
        ----------
        format : str, default "terminal"
            `"terminal"`, `"markdown"`, `"csv"`, `"json"`, `"latex"`, `"tabular"` or `"html"`.
        name : str, optional
            The name of one table, such as `"results"`. By default all are included.
        width : int, default 120
            The width of the terminal, in characters.

        Returns
        -------
        str
            The tables. In HTML they form a whole page, which includes the figures.
        """
        chosen = self._chosen(format, name)
        return self._page(chosen) if format == "html" else render(chosen, format, width)

    def content(self, format: str, name: str | None = None, width: int = 120) -> str | bytes:
        """Return the tables as the content of a file.

        Parameters
        ----------
        format : str
            `"docx"`, `"xlsx"`, or any format of `text`.
        name : str, optional
            The name of one table, such as `"results"`. By default all are included.
        width : int, default 120
            The width of the terminal, in characters.

        Returns
        -------
        str or bytes
            Bytes for `docx` and `xlsx`, and text for the rest.
        """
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
    """The results of `apply`.

    Where a table has a column `error`, it is empty or says why that row has no numbers.

    Attributes
    ----------
    returns : pandas.DataFrame
        The returns that were analysed.
    description : pandas.DataFrame
        Descriptive statistics of the returns, and of each filter's residuals.
    diagnostics : pandas.DataFrame
        Standard tests of normality, autocorrelation, ARCH effects and a unit root.
    means : pandas.DataFrame
        The candidate models of the mean, and which was chosen.
    fits : pandas.DataFrame
        The log-likelihood and information criteria of each family and model.
    estimates : pandas.DataFrame
        Each fitted parameter, with its usual and its robust standard error.
    results : pandas.DataFrame
        The statistic, p-value and decision of each of the study's procedures.
    outputs : pandas.DataFrame
        The procedures' further outputs, such as estimates.
    warnings : list of str
        Reasons to distrust some of the results.
    """

    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return application_tables(self.study, self, wording)

    def figures(self, lags: int | None = None) -> dict[str, Figure]:
        """Draw the figures.

        Parameters
        ----------
        lags : int, optional
            The number of lags in the correlograms. The default is that of a correlogram under
            the study's `figures`, if there is one.

        Returns
        -------
        dict of str to matplotlib.figure.Figure
            The figures by name.
        """
        from sizepower.real_data.figures import application_figures

        figures = self.study.settings.figures.values()
        declared = (one.lags for one in figures if isinstance(one, Correlogram) and one.lags)
        with at():
            lags = Correlogram(lags=lags).lags or next(declared, None)
            return dict(application_figures(self, words_of(self.study), lags))

    def failed(self) -> pd.Series:
        rows = self.results
        return rows.query("applicable and error != ''")["error"] if len(rows) else pd.Series()


@dataclass(frozen=True, repr=False, eq=False)
class BacktestReport(backtesting.BacktestResults, Report):
    """The results of `backtest`.

    Attributes
    ----------
    returns : pandas.DataFrame
        The returns on the days that were forecast.
    window : int
        The number of returns that each forecast used.
    results : pandas.DataFrame
        For each probability and forecast, the number of VaR failures and the tests of them.
    forecasts : pandas.DataFrame
        The return, the VaR and the ES on every day.
    next_day : pandas.DataFrame
        The VaR and the ES for the day after the series ends.
    tests : pandas.DataFrame
        For each probability and forecast, the result of each test under `backtest.tests`.
    warnings : list of str
        The warnings about those tests.
    """

    def tables(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return backtest_tables(self.study, self, wording)

    def named(self, wording: Wording = AS_TYPED) -> dict[str, FormattedTable]:
        return self.tables(wording) | {
            "forecasts": FormattedTable.of("Forecasts", self.forecasts, (), wording)
        }

    def figures(self) -> dict[str, Figure]:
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
    """Describe a series of real returns, fit a study's models to it, and run its procedures.

    Parameters
    ----------
    study : str, path or dict
        A study file, the name of a shipped real-data study, or a dict with the keys of a study.
    data : str, path, pandas.Series or pandas.DataFrame
        A file of prices or returns, or the returns themselves. Returns from pandas are used as
        they are, so they must be finite and in order of time.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    workers : int, optional
        The number of worker processes. By default the study's `cluster` decides, which is one
        per core unless the study says otherwise.
    progress : bool, default True
        Whether to show a progress bar.
    **options
        Keys of the study's `data`, which say how to read the file: the options of `read_prices`,
        such as `column` and `start`, and `unit` and `filter`. With returns from pandas, only
        `start`, `end` and `filter` apply.

    Returns
    -------
    ApplicationReport
        The results as DataFrames. Printing it shows all the tables.

    Raises
    ------
    InputError
        If the study is invalid, the data cannot be read, or no procedure can take these data.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import sizepower as sp
    >>> returns = pd.Series(np.random.default_rng(1).normal(size=300), name="stock")
    >>> study = {"procedures": {"zero_mean": "t_test"}, "cluster": "inline"}
    >>> report = sp.apply(study, returns, progress=False)
    >>> report.results[["statistic", "pvalue", "decision"]].round(3)
               statistic  pvalue    decision
    procedure
    zero_mean     -1.928   0.055  keep at 5%
    """
    loaded = _loaded(study, data, overrides, options)
    with Workers(cluster_of(loaded.settings, workers), progress=progress) as pool:
        returns = returns_of(data, loaded.settings.data)
        results = application.apply(SeriesRunner(loaded, pool), returns)
    return ApplicationReport(loaded, _source(loaded, data), **vars(results))


def backtest(
    study: StudyLike,
    data: Source,
    overrides: str | Sequence[str] = (),
    *,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> BacktestReport:
    """Backtest a study's forecasts of value at risk (VaR) and expected shortfall (ES).

    Each day's forecast uses a rolling window of the returns before it. The study lists the
    forecasts under `forecasts`, and sets the window under `backtest`.

    Parameters
    ----------
    study : str, path or dict
        A study file, the name of a shipped real-data study, or a dict with the keys of a study.
    data : str, path, pandas.Series or pandas.DataFrame
        A file of prices or returns, or the returns themselves. Returns from pandas are used as
        they are, so they must be finite and in order of time.
    overrides : str or list of str, optional
        Changes to the study, written as on the command line, such as `["seed=2", "n=100,200"]`.
    workers : int, optional
        The number of worker processes. By default the study's `cluster` decides, which is one
        per core unless the study says otherwise.
    progress : bool, default True
        Whether to show a progress bar.
    **options
        Keys of the study's `data`, which say how to read the file: the options of `read_prices`,
        such as `column` and `start`, and `unit`. With returns from pandas, only `start` and `end`
        apply.

    Returns
    -------
    BacktestReport
        The results as DataFrames. Printing it shows the tables.

    Raises
    ------
    InputError
        If the study is invalid or has no forecasts, or the data cannot be read or are too short.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import sizepower as sp
    >>> returns = pd.Series(np.random.default_rng(1).normal(size=500), name="stock")
    >>> study = {
    ...     "forecasts": {"historical": {"kind": "filtered_historical", "model": "normal"}},
    ...     "families": {"normal": "normal"},
    ...     "backtest": {"window": 250, "probabilities": [0.05]},
    ...     "cluster": "inline",
    ... }
    >>> sp.backtest(study, returns, progress=False).results[["days", "failures", "expected"]]
                            days  failures  expected
    probability forecast
    0.05        historical   250        10      12.5
    """
    loaded = _loaded(study, data, overrides, options)
    backtesting.require_forecasts(loaded)
    with Workers(cluster_of(loaded.settings, workers), progress=progress) as pool:
        returns = returns_of(data, loaded.settings.data)
        results = backtesting.backtest(SeriesRunner(loaded, pool), returns)
    return BacktestReport(loaded, _source(loaded, data), **vars(results))


def _loaded(
    study: StudyLike, data: Source, overrides: str | Sequence[str], options: dict[str, Any]
) -> RealDataStudy:
    loaded = load_real_data_study(study, as_arguments(overrides))
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(data, pd.Series | pd.DataFrame):
        for key in given.keys() - {"start", "end", "filter"}:
            raise InputError(
                f"`{key}` applies only to a file. Returns from pandas are used as they are, so "
                "leave it out"
            )
    return loaded.reading(given)


def _source(study: RealDataStudy, data: Source) -> str:
    if isinstance(data, pd.Series | pd.DataFrame):
        return "returns from pandas"
    unit = " in percent" if study.settings.data.unit == "percent" else ""
    return f"the log returns{unit} of {Path(data).name}"
