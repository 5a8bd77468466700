"""Cross the parts of a study into cells, at one point of its sweep, and check each."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sizepower.cell import Cell, Labels
from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.numerics.streams import seeded
from sizepower.parts import within
from sizepower.plugins.trial_calls import Calls
from sizepower.procedures.calibration.critical_values import Unavailable
from sizepower.procedures.design import Design
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test
from sizepower.procedures.truth import spelt_out
from sizepower.study import limits
from sizepower.study.definitions import overlays_of, procedure_of, scope_of, sizes_of, truth_of
from sizepower.study.messages import at
from sizepower.study.settings import Settings


def count_cells(settings: Settings) -> int:
    """How many cells there are at most, before any is built. It stops counting past the limit."""
    sizes = {label: len(sizes_of(settings, label)) for label in settings.dgps}
    count = 0
    for label in settings.procedures:
        if (
            count := count + sum(map(sizes.__getitem__, overlays_of(settings, label)))
        ) > limits.CELLS:
            break
    return count


def grid_of(settings: Settings, point: str) -> list[Labels]:
    """Each procedure on each of its DGPs at each n, in the order of the file."""
    if not settings.dgps and settings.model_fields_set & {"data", "means", "forecasts"}:
        raise InputError("this study is for real data: use `apply` or `backtest`", "dgps")
    for section in "dgps", "procedures":
        if not getattr(settings, section):
            raise InputError("a study needs at least one entry here", section)
    runs_on = {label: overlays_of(settings, label) for label in settings.procedures}
    return [
        Labels(dgp, n, procedure, point)
        for dgp in settings.dgps
        for n in sizes_of(settings, dgp)
        for procedure, dgps in runs_on.items()
        if dgp in dgps
    ]


def build_cells(
    wanted: list[Labels], settings: Settings, plugins: list[type[Any]], file: Path
) -> list[Cell]:
    """The wanted cells of the grid, each checked. The others need not be valid."""
    if not settings.keys_that_depend_on_n:
        return _built(wanted, settings, plugins, file)
    cells: dict[Labels, Cell] = {}
    for n in dict.fromkeys(labels.n for labels in wanted):
        with at(context=f"with n = {n}: "):
            at_n = [labels for labels in wanted if labels.n == n]
            cells |= dict(zip(at_n, _built(at_n, settings.at_size(n), plugins, file), strict=True))
    return [cells[labels] for labels in wanted]


def _built(
    wanted: list[Labels], settings: Settings, plugins: list[type[Any]], file: Path
) -> list[Cell]:
    if not wanted:
        return []
    overlays = {label: overlays_of(settings, label) for label in settings.procedures}
    unused = {dgp for dgps in overlays.values() for dgp in dgps} - {labels.dgp for labels in wanted}
    procedures: dict[tuple[str, str], Procedure] = {}
    designs: dict[tuple[str, int], Design] = {}
    cells = []
    with within(scope_of(settings, plugins, file, unused)) as scope, seeded(settings.seed):
        for labels in wanted:
            dgp, n, label, _ = labels
            if (variant := (label, repr(overlays[label][dgp]))) not in procedures:
                procedures[variant] = procedure_of(settings, label, overlays[label][dgp])
            if (dgp, n) not in designs:
                designs[dgp, n] = _design(settings, dgp, scope.dgps[dgp], n)
            design = designs[dgp, n]
            with at("procedures", label, context=f"on the DGP '{dgp}': "):
                procedure = checked(procedures[variant], design)
            cells.append(cell_of(labels, settings, design, procedure))
    return cells


def cell_of(labels: Labels, settings: Settings, design: Design, procedure: Procedure) -> Cell:
    return Cell(
        *(labels, settings.seed, design, procedure, settings.replications),
        wanted_generator=settings.generator,
        is_common=settings.common_random_numbers,
    )


def _design(settings: Settings, label: str, dgp: Dgp, n: int) -> Design:
    truth = truth_of(settings, label)
    with at("dgps", label):
        _check_memory(n)
        dgp.check_n(n)
        spelt_out(dgp.declared_truth())
        design = Design(dgp, n, tuple(settings.levels), settings.replications, settings.seed, truth)
        _check_memory(design.values_per_sample)
    return design


def by_result(cells: list[Cell], settings: Settings, calls: Mapping[Labels, Calls]) -> list[Cell]:
    """The cells, with one for each result of a plug-in that gives several."""
    cells = [one for cell in cells for one in _split(cell, calls.get(cell.labels, Calls()))]
    owners = dict.fromkeys(settings.procedures, "")
    for cell in cells:
        label, owner = cell.labels.procedure, cell.declared.procedure
        if label != owner and owners.setdefault(label, owner) != owner:
            result = label.removeprefix(f"{owner}.")
            problem = (
                f"its result '{result}' would be '{label}', which is taken by another procedure: "
                "rename one of them"
            )
            raise InputError(problem, "procedures", owner)
    return cells


def _split(cell: Cell, calls: Calls) -> list[Cell]:
    by_name: dict[str | None, Cell] = {name: cell.of_result(name) for name in calls.results} or {
        None: cell
    }
    return [
        dataclasses.replace(one, flaw=calls.flaw, has_wrong_tail=name in calls.wrong_tails)
        for name, one in by_name.items()
    ]


def checked(procedure: Procedure, design: Design) -> Procedure:
    """The procedure, if it can take the design's data.

    A test is not refused for a calibration that stands in for its own p-value unasked. It then
    runs without one, and gives no rate.
    """
    procedure = procedure.resolved(design)
    design = procedure.seen(design)
    try:
        _check(procedure, design)
    except InputError as refusal:
        if not (isinstance(procedure, Test) and _replaces_own_pvalue(procedure)):
            raise
        reason = f"The default calibration, `{procedure.calibration.kind}`, cannot run: {refusal}"
        procedure = procedure.replace(calibration=Unavailable(reason=reason))
        _check(procedure, design)
    for reference in procedure.references(design) if design.length_varies else ():
        if reference.dgp.variables(reference.n, design.seed) is None:
            raise InputError(
                f"the length of {procedure.variable!r} varies, and a simulated null or table has "
                "one length. Use a bootstrap, or name a null `dgp` with the same named samples",
                "variable",
            )
    return procedure


def _replaces_own_pvalue(test: Test) -> bool:
    is_simulated = test.calibration.kind != "asymptotic"
    return test.has_pvalue and test.is_calibrated_by_default and is_simulated


def _check(procedure: Procedure, design: Design) -> None:
    _check_memory(design.values_per_sample * procedure.footprint)
    procedure.check(design)


def _check_memory(values: int) -> None:
    if values > limits.SAMPLE_VALUES:
        raise InputError(
            f"one replication would hold {values:,} numbers, and the limit is "
            f"{limits.SAMPLE_VALUES:,}: lower n, the dimension or the resamples"
        )
