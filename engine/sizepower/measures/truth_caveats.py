"""What a reader must know about the true values that a cell's estimates are compared with."""

from collections.abc import Iterator, Mapping
from typing import Any

from sizepower.cell import Cell
from sizepower.errors import nearest
from sizepower.measures.truths import Truth, varies
from sizepower.procedures.caveat import Caveat, truth_of
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.outputs import vectors_among
lazy from sizepower.procedures.estimator import Estimator
lazy from sizepower.procedures.truth import (
    CHOICE,
    IRF,
    KnowsTrueValues,
    declared_truth,
    fits_the_equation,
    parameters_by_name,
    true_values,
)

_ESTIMATES = ("mean:*",)


def truth_caveats(
    cell: Cell, outcome: Outcome, varying: Mapping[str, Any], truth: Truth
) -> Iterator[Caveat]:
    """Which true values cannot be used, which were found by their names, and why there are none."""
    procedure, design = cell.procedure, cell.seen
    declared = declared_truth(procedure, design)
    for name, value in declared.items():
        concerned = truth_of(name), truth_of(f"{name}.*")
        # A plug-in's measure may have a use for text.
        is_estimated = name in outcome.outputs or f"{name}.0" in outcome.outputs
        is_of_use = name == CHOICE or (cell.own_measures and not is_estimated)
        if name in cell.truths:
            yield from _of_entry(cell, name, varying.get(name), outcome, truth)
        elif isinstance(value, str) and not is_of_use and procedure.output_names != ():
            yield Caveat(
                f"The true value of '{name}' is the text '{value}', so the measures that need it "
                'have no value. Write a number such as 0.25, or arithmetic such as "${ratio:1,3}", '
                "or name an entry of the samples that holds a number or a vector."
                + _hint(value, cell),
                concerned,
                withholds=True,
            )
        elif is_estimated and name not in outcome.outputs and f"{name}.0" not in truth:
            text = f"'{name}' is a vector, so give its true value as a list with one number each."
            yield Caveat(text, concerned, withholds=True)
    by_name = parameters_by_name(procedure, design)
    responses = vectors_among(by_name).get(IRF, [])
    if procedure.is_plugin and f"{IRF}.0" in outcome.outputs and f"{IRF}.0" not in declared:
        yield _of_responses(len(vectors_among(outcome.outputs)[IRF]), len(responses))
    for name, value in by_name.items():
        if name in outcome.outputs and name not in declared and name not in responses:
            yield Caveat(
                "Where `truth` gives none, the true value of an estimate is the DGP's parameter of "
                "the same name:",
                (truth_of(name),),
                always=False,
                is_note=True,
                detail=f"{name} = {value:g}",
            )
    if reason := _why_no_truth(cell):
        text = (
            f"{reason}, so there is no bias, RMSE or coverage. Declare true values under `truth`."
        )
        yield Caveat(text, _ESTIMATES, always=False, is_note=True)


def _of_responses(estimated: int, known: int) -> Caveat:
    """The caveat on a plug-in's impulse response, given how many horizons have a true value."""
    concerned = (truth_of(f"{IRF}.*"),)
    if not known:
        text = "The true `irf` needs a DGP with known responses, and the keys `shock`, `response`"
        return Caveat(
            f"{text} and `horizon`, which name its series.", _ESTIMATES, always=False, is_note=True
        )
    if estimated != known:
        text = f"`irf` must hold the horizons from 0 to `horizon`: {known} values, not {estimated}."
        return Caveat(text, concerned, withholds=True)
    text = "The true `irf` is the DGP's response to a unit `shock`, from horizon 0."
    return Caveat(text, concerned, always=False, is_note=True)


def _hint(text: str, cell: Cell) -> str:
    near = nearest(text, variables.by_name if (variables := cell.design.variables) else ())
    return f" Did you mean '{near}'?" if near not in (None, text) else ""


def _of_entry(
    cell: Cell, name: str, values: Any, outcome: Outcome, truth: Truth
) -> Iterator[Caveat]:
    """The caveats on a true value that an entry of the samples holds."""
    concerned = truth_of(name), truth_of(f"{name}.*"), *["select:true"] * (name == CHOICE)
    estimates = [name] if name in outcome.outputs else vectors_among(outcome.outputs).get(name, [])
    if not all(getattr(part, "repeats", True) for part in cell.design.dgp.parts()):
        text = "The DGP does not draw from `rng` alone, so the true values of its samples are lost."
        yield Caveat(text, (*concerned, *cell.own_measures), withholds=True)
    elif values is not None and not all(varies(truth.get(one)) for one in estimates):
        yield Caveat(
            f"The true value of '{name}' does not hold one number for each estimate, so the "
            "measures that need it have no value.",
            concerned,
            withholds=True,
        )
    spreads = tuple(f"{kind}:{name}{end}" for kind in ("variance", "sd") for end in ("", ".*"))
    yield Caveat(
        f"The true {name} differs between samples. The variance and SD of its estimates include "
        "that variation, and the other measures compare each estimate with its own true value.",
        spreads,
        always=False,
        is_note=True,
    )


def _why_no_truth(cell: Cell) -> str | None:
    procedure, design = cell.procedure, cell.seen
    if procedure.output_names == () or true_values(procedure, design):
        return None
    if not fits_the_equation(procedure, design):
        return f"The DGP's coefficients belong to the equation for '{design.dgp.response}'"
    if f"{IRF}.0" in (procedure.output_names or ()):
        return "The DGP states no impulse responses for these series"
    is_a_fit = isinstance(procedure, Estimator) and isinstance(procedure, KnowsTrueValues)
    if is_a_fit and not procedure.is_filtered:
        return "The DGP is not a special case of the candidate, with the parameters that it fixes"
    return None
