"""A procedure's outcome on one observed series, as a row of a table."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sizepower.analysis.warnings import Warnings
from sizepower.cell import Labels
from sizepower.procedures.calibration.critical_values import CriticalValues
from sizepower.procedures.caveat import Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test


def table_of(rows: dict[Any, dict[str, Any]], *keys: str) -> pd.DataFrame:
    labels = [key if isinstance(key, tuple) else (key,) for key in rows]
    table = pd.DataFrame(labels, columns=keys).join(pd.DataFrame(list(rows.values())))
    return table.set_index(list(keys))


def outputs_of(outcome: Outcome) -> dict[str, Any]:
    numbers = outcome.outputs if outcome.usable.all() else {}
    return {name: values[0] for name, values in numbers.items()} | {"error": outcome.error[0]}


def decision_of(outcome: Outcome) -> dict[str, Any]:
    numbers = {"statistic": outcome.statistic, "pvalue": outcome.pvalue}
    return {
        name: values[0] if values is not None and outcome.usable.all() else math.nan
        for name, values in numbers.items()
    } | {"error": outcome.error[0]}


def result_of(procedure: Procedure, outcome: Outcome, design: Design) -> dict[str, Any]:
    row, outputs = decision_of(outcome), outputs_of(outcome)
    error, choice = row.pop("error"), "" if outcome.choice is None else outcome.choice[0]
    decision = "" if error else choice
    withheld = [c.measures for c in _caveats_of(procedure, outcome, design) if c.withholds]
    levels = [level for level in design.levels if (rejection_at(level),) not in withheld]
    if withheld and not (isinstance(procedure, Test) and levels):
        row["pvalue"], decision = math.nan, ""
    elif isinstance(procedure, Test) and not error and procedure.calibration.decides(outcome):
        given = procedure.calibration if isinstance(procedure.calibration, CriticalValues) else None
        rejects = [
            level
            for level in levels
            if (
                given.rejection(procedure, outcome, level).value
                if given
                else row["pvalue"] <= level
            )
        ]
        verb, level = ("reject", min(rejects)) if rejects else ("keep", max(levels))
        decision = f"{verb} at {100 * level:g}%"
    simulated = {name: outputs.get(name, math.nan) for name in ("mc_se", "draws")}
    return row | simulated | {"decision": decision, "error": error}


def _caveats_of(procedure: Procedure, outcome: Outcome, design: Design) -> list[Caveat]:
    return list(procedure.caveats(design, outcome)) if outcome.usable.all() else []


def warnings_of(labelled: Sequence[tuple[str, Procedure, Outcome]], design: Design) -> list[str]:
    cells = {label: Labels("", design.n, label, "") for label, _, _ in labelled}
    warnings = Warnings(list(cells.values()))
    for label, procedure, outcome in labelled:
        for caveat in _caveats_of(procedure, outcome, design):
            warnings.add(caveat, cells[label])
    return [f"{warning.heading} for {warning}" for warning in warnings.gathered()]
