"""Build and check the parts of a study at one point of its sweep, and cross them into cells."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter

from sizepower.dgps.dgp import Dgp, Sampled
from sizepower.errors import InputError, unknown
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.model import Model
from sizepower.numerics.streams import seeded
from sizepower.parts import Scope, kinds, within
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.signatures import keywords
from sizepower.plugins.trial_calls import Calls
from sizepower.procedures.calibration.critical_values import Unavailable
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.maximum_likelihood import ON_BOUND
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test
from sizepower.procedures.truth import spelt_out
from sizepower.study import layouts, limits
from sizepower.study.cell import Cell, Labels
from sizepower.study.measures import Measure
from sizepower.study.messages import at
from sizepower.study.settings import Settings, Sizes


@functools.cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


def scope_of(settings: Settings, plugins: list[type[Any]]) -> Scope:
    """The study's candidates and DGPs, built, with all else that its procedures may refer to."""
    candidates: dict[str, Candidate] = {}
    dgps: dict[str, Dgp] = {}
    scope = Scope(plugins, candidates, dgps, tuple(settings.levels), settings.bootstrap)
    with within(scope), seeded(settings.seed):
        for section, role in ("families", Family), ("models", Model):
            for label, definition in getattr(settings, section).items():
                with at(section, label):
                    if label in candidates:
                        raise InputError("a family has this label already")
                    candidates[label] = role.model_validate(definition)
        for label, definition in settings.dgps.items():
            with at("dgps", label):
                dgps[label] = _adapter(Sampled).validate_python(_dgp_itself(definition))
    return scope


def count_cells(settings: Settings) -> int:
    """How many cells there are, before any is built."""
    sizes = {label: len(_sizes(settings, label)) for label in settings.dgps}
    return sum(sizes[dgp] for label in settings.procedures for dgp in _overlays(settings, label))


def build_cells(settings: Settings, plugins: list[type[Any]], point: str) -> list[Cell]:
    """The cells in the order of the file, each checked. `completed` gives them their measures."""
    if not settings.dgps and settings.model_fields_set & {"data", "means", "forecasts"}:
        raise InputError("this study is for real data: use `apply` or `backtest`", "dgps")
    for section in "dgps", "procedures":
        if not getattr(settings, section):
            raise InputError("a study needs at least one entry here", section)
    with within(scope_of(settings, plugins)) as scope, seeded(settings.seed):
        procedures = {label: _procedure_by_dgp(settings, label) for label in settings.procedures}
        with at("nulls"):
            _named(settings.nulls, settings)
        cells = []
        for dgp, design in _designs(settings, scope):
            for label, by_dgp in procedures.items():
                if dgp in by_dgp:
                    labels = Labels(dgp, design.n, label, point)
                    with at("procedures", label, context=f"on the DGP '{dgp}': "):
                        procedure = checked(by_dgp[dgp], design)
                    cells.append(
                        Cell(labels, settings.seed, design, procedure, settings.replications)
                    )
    return cells


def completed(cells: list[Cell], settings: Settings, calls: Mapping[Labels, Calls]) -> list[Cell]:
    """The cells with their measures. A plug-in with several results gives a cell for each."""
    cells = [one for cell in cells for one in _by_result(cell, calls.get(cell.labels, Calls()))]
    owners = dict.fromkeys(settings.procedures, "")
    for cell in cells:
        if isinstance(cell.procedure, PluginProcedure) and (name := cell.procedure.result):
            label = cell.labels.procedure
            if owners.setdefault(label, owner := label.removesuffix(f".{name}")) != owner:
                problem = f"its result '{name}' would be '{label}', which is taken: rename one"
                raise InputError(problem, "procedures", owner)
    nulls = tuple(_named(settings.nulls, settings))
    with at("measures"):
        measures = tuple(_checked_measure(name, cells, nulls) for name in settings.measures)
    return [dataclasses.replace(cell, measures=measures, nulls=nulls) for cell in cells]


def _by_result(cell: Cell, calls: Calls) -> list[Cell]:
    cell = dataclasses.replace(cell, flaw=calls.flaw)
    return [
        dataclasses.replace(
            cell,
            labels=cell.labels._replace(procedure=f"{cell.labels.procedure}.{name}"),
            procedure=cell.procedure.replace(result=name),
        )
        for name in calls.results
    ] or [cell]


def _dgp_itself(definition: Any) -> Any:
    """A DGP's definition, without the keys that the study reads."""
    own = _without(definition, "n")
    return own if _declared_truth(definition) is None else _without(own, "truth")


def _declared_truth(definition: Any) -> Any:
    """The key `truth` of a DGP's definition, unless that is a plug-in's own parameter."""
    if not isinstance(definition, dict) or "truth" not in definition:
        return None
    kind = str(definition.get("kind"))
    part = kinds(Dgp).get(kind) or kinds(Family).get(kind)
    is_own = part and part.is_plugin and "truth" in keywords(part.function)  # type: ignore[union-attr]
    return None if is_own else definition["truth"] or {}


def _without(definition: Any, key: str) -> Any:
    if not isinstance(definition, dict):
        return definition
    return {name: value for name, value in definition.items() if name != key}


def _sizes(settings: Settings, dgp: str) -> list[int]:
    definition, sizes = settings.dgps[dgp], settings.n
    if isinstance(definition, dict) and "n" in definition:
        with at("dgps", dgp, "n"):
            sizes = _adapter(Sizes).validate_python(definition["n"])
    if not sizes:
        raise InputError(f"give the sample sizes, here or on the DGP '{dgp}'", "n")
    return sizes


def _designs(settings: Settings, scope: Scope) -> Iterator[tuple[str, Design]]:
    for label, dgp in scope.dgps.items():
        with at("dgps", label, "truth"):
            declared = _declared_truth(settings.dgps[label]) or {}
            truth = spelt_out(_adapter(dict[str, Any]).validate_python(declared))
        for n in _sizes(settings, label):
            with at("dgps", label):
                _check_memory(n)
                dgp.check_n(n)
                spelt_out(dgp.declared_truth())
                design = Design(dgp, n, scope.levels, settings.replications, settings.seed, truth)
                _check_memory(design.values_per_sample)
            yield label, design


def _named(patterns: list[str], settings: Settings) -> list[str]:
    for pattern in patterns:
        if not layouts.matching([pattern], settings.dgps):
            raise InputError(unknown("DGP", pattern, settings.dgps))
    return layouts.matching(patterns, settings.dgps)


def _overlays(settings: Settings, procedure: str) -> dict[str, dict[str, Any]]:
    """The DGPs that a procedure runs on, each with the parameters that are its own."""
    definition = settings.procedures[procedure]
    named = definition.get("dgps", "*") if isinstance(definition, dict) else "*"
    overlays: dict[str, dict[str, Any]] = {}
    with at("procedures", procedure, "dgps"):
        if not isinstance(named, dict):
            named = dict.fromkeys(_adapter(layouts.LabelList).validate_python(named))
        for pattern, overlay in named.items():
            if not isinstance(overlay, dict | None):
                raise InputError("expected the parameters for these DGPs", pattern)
            for dgp in _named([pattern], settings) if settings.dgps else ():
                overlays[dgp] = overlays.get(dgp, {}) | (overlay or {})
        if settings.dgps and not overlays:
            raise InputError("names no DGP")
    return overlays


def _procedure_by_dgp(settings: Settings, label: str) -> dict[str, Procedure]:
    common = _without(settings.procedures[label], "dgps")
    built: dict[str, Procedure] = {}
    overlays = _overlays(settings, label)
    for overlay in overlays.values():
        if repr(overlay) not in built:
            with at("procedures", label):
                built[repr(overlay)] = Procedure.model_validate(
                    common | overlay if overlay else common
                )
    return {dgp: built[repr(overlay)] for dgp, overlay in overlays.items()}


def definitions(settings: Settings, label: str) -> dict[Procedure, list[str]]:
    """The distinct procedures that a label stands for, each with the DGPs that it runs on."""
    if not settings.dgps:
        with at("procedures", label):
            return {Procedure.model_validate(settings.procedures[label]): []}
    found: dict[Procedure, list[str]] = {}
    for dgp, procedure in _procedure_by_dgp(settings, label).items():
        found.setdefault(procedure, []).append(dgp)
    return found


def checked(procedure: Procedure, design: Design) -> Procedure:
    """The procedure, if it can take the design's data.

    A test is not refused for a calibration that stands in for its own p-value unasked. It then
    runs without one, and gives no rate.
    """
    design = procedure.seen(design)
    try:
        _check(procedure, design)
    except InputError as refusal:
        if not (isinstance(procedure, Test) and procedure.replaces_own_pvalue):
            raise
        reason = f"The default calibration, `{procedure.calibration.kind}`, cannot run: {refusal}"
        procedure = procedure.replace(calibration=Unavailable(reason=reason))
        _check(procedure, design)
    for reference in procedure.references(design) if design.length_varies else ():
        if reference.dgp.variables(reference.n, design.seed) is None:
            raise InputError(
                f"the length of '{procedure.variable}' varies, and a simulated null or table has "
                "one length. Use a bootstrap, or name a null `dgp` with the same named samples",
                "variable",
            )
    return procedure


def _check(procedure: Procedure, design: Design) -> None:
    _check_memory(design.values_per_sample * procedure.footprint)
    procedure.check(design)


def _check_memory(values: int) -> None:
    if values > limits.SAMPLE_VALUES:
        raise InputError(
            f"one replication would hold {values:,} numbers, and the limit is "
            f"{limits.SAMPLE_VALUES:,}: lower n, the dimension or the resamples"
        )


def _checked_measure(name: str, cells: list[Cell], nulls: tuple[str, ...]) -> str:
    if any(name in (*(cell.procedure.output_names or ()), ON_BOUND) for cell in cells):
        return name
    measure = Measure.parse(name)
    procedures = dict.fromkeys(cell.labels.procedure for cell in cells)
    if measure.kind == "gain" and measure.of not in procedures:
        raise InputError(f"in '{name}': {unknown('procedure', measure.of, procedures)}")
    if measure.kind == "adjusted" and not (measure.of in nulls if measure.of else len(nulls) == 1):
        raise InputError(f"'{name}' needs its null DGP under `nulls`, and after a colon if several")
    if not any(measure.suits(cell.procedure) for cell in cells):
        raise InputError(f"no procedure of this study has the measure '{name}'")
    return str(measure)
