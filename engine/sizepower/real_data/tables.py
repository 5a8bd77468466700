"""The tables of `apply` and `backtest`."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sizepower.display.formatted import FormattedTable
from sizepower.display.wording import Wording
from sizepower.real_data.application import ApplicationResults
from sizepower.real_data.backtesting import BacktestResults
from sizepower.real_data.series import span
from sizepower.real_data.study import RealDataStudy

_PROBABILITIES = ("pvalue", "mc_se", "kupiec_p", "independence_p", "coverage_p")


def application_tables(
    study: RealDataStudy, report: ApplicationResults, wording: Wording
) -> dict[str, FormattedTable]:
    """The tables that have any row, by name."""
    formatted, heading = functools.partial(_formatted, wording), wording.heading
    undecided = [wording.name("model", label) for label in study.undecided]
    within = f"the model {undecided[0]}" if undecided else "a Gaussian GARCH(1,1)"
    use = f"It is the mean of {', '.join(undecided)}." if undecided else ""
    simulated = "draws" in report.results and report.results["draws"].notna().any()
    tables = {
        "description": formatted(f"Description, {span(report.returns)}", report.description),
        "diagnostics": formatted(
            "Diagnostics",
            report.diagnostics,
            [
                "The p-values are asymptotic. Only the Ljung-Box test of the levels allows for "
                "fitted parameters, so treat the other tests of residuals as descriptive."
            ],
        ),
        "means": formatted(
            "The mean model",
            report.means,
            [f"Chosen by {study.settings.means.criterion.upper()} within {within}. {use}".strip()],
        ),
        "fits": formatted(
            "Fits",
            report.fits,
            [f"Each criterion is -2 {wording.name('output', 'loglik')} plus a penalty."],
        ),
        "estimates": formatted(
            "Estimates",
            report.estimates,
            [
                f"{heading('se')} is from the Hessian and {wording.name('output', 'robust_se')} "
                "from the sandwich estimator. Both are blank for an estimate on a bound."
            ],
        ),
        "results": formatted(
            "Procedures",
            report.results,
            [_mc_se_note(wording), *report.warnings] if simulated else report.warnings,
            hidden=["applicable"],
        ),
        "outputs": formatted("Further outputs of the procedures", report.outputs),
    }
    return {
        name: table
        for name, table in tables.items()
        if table.panels or table.notes
        if len(table.frame)
    }


def backtest_tables(
    study: RealDataStudy, report: BacktestResults, wording: Wording
) -> dict[str, FormattedTable]:
    plan = study.settings.backtest
    refits = "daily" if plan.refit == 1 else f"every {plan.refit} days"
    notes = [
        f"Each forecast uses the {report.window} returns before it, refitted {refits}. A failure "
        "is a return below the VaR.",
        "The p-values are asymptotic: Kupiec's for the rate of failures, and Christoffersen's for "
        "their independence and for both. A severity above 1 means losses beyond the ES.",
    ]
    if plan.kupiec == "swapped":
        notes.append(
            f"{wording.heading('kupiec_p')} uses the mistaken distribution `swapped`, so it is "
            "not a valid p-value."
        )
    if (report.results["days"] < len(report.returns)).any():
        notes.append(f"Of the {len(report.returns)} days, those without a forecast are left out.")
    title = f"Backtest of {report.returns.columns[0]}, {span(report.returns)}"
    ahead = (
        report.next_day.unstack("probability", sort=False)
        .swaplevel(axis=1)
        .sort_index(axis=1, level=0, sort_remaining=False)
    )
    ahead = ahead.reindex(report.next_day.index.unique("forecast"))
    mc_se = [_mc_se_note(wording)] if report.tests.get("draws", pd.Series()).notna().any() else []
    further = _formatted(wording, "Further backtests", report.tests, [*mc_se, *report.warnings])
    return {
        "results": _formatted(
            wording, title, report.results, notes, ["kupiec", "independence", "coverage"]
        ),
        **({"tests": further} if len(report.tests) else {}),
        "next_day": replace(
            FormattedTable.of("The next day", ahead, (), wording), frame=report.next_day
        ),
    }


def _mc_se_note(wording: Wording) -> str:
    error = wording.heading("mc_se")
    return f"{error} is the Monte Carlo standard error of a p-value, from its usable draws."


def _formatted(
    wording: Wording,
    title: str,
    frame: pd.DataFrame,
    notes: Sequence[str] = (),
    hidden: Sequence[str] = (),
) -> FormattedTable:
    """Errors go into notes, and empty columns are hidden. CSV and JSON keep every column."""
    causes: dict[str, dict[str, None]] = {}
    for key, error in frame.get("error", {}).items():
        labels = [k for k in (key if isinstance(key, tuple) else [key]) if isinstance(k, str)]
        if error:
            causes.setdefault(error, {})[" / ".join(labels)] = None
    failures = [f"No result for {', '.join(rows)}: {cause}" for cause, rows in causes.items()]
    shown = frame.drop(columns=["error", *hidden], errors="ignore")
    for column in shown.columns.intersection(_PROBABILITIES):
        shown[column] = shown[column].map(_probability)
    if "draws" in frame:
        # A statistic beyond all its resamples says no more than this.
        beyond = (frame["pvalue"] == 0) & frame["draws"].notna()
        shown.loc[beyond, "pvalue"] = [f"<{1 / count:.4f}" for count in frame["draws"][beyond]]
    if "decision" in shown:
        shown["decision"] = shown["decision"].map(
            lambda x: wording.name("fit", x), na_action="ignore"
        )
    if "chosen" in shown:
        shown["chosen"] = shown["chosen"].map({True: "yes", False: ""})
    filled = [name for name, column in shown.items() if (column.dropna().astype(str) != "").any()]
    table = FormattedTable.of(title, shown[filled], [*notes, *failures], wording)
    for panel in table.panels:
        for column in (j for j, name in enumerate(filled) if name in _PROBABILITIES):
            for entries, exact in zip(panel.entries, frame[filled[column]], strict=True):
                entries[column] = replace(entries[column], number=exact or None)
    return replace(table, frame=frame)


def _probability(value: float) -> str:
    return "" if math.isnan(value) else "<0.0001" if value < 0.00005 else f"{value:.4f}"
