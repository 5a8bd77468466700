"""What is true of the data that a procedure sees, for the measures that compare with it."""

import math
import re
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.family import Family
from sizepower.models.filter import Filter, NoFilter, Standardiser
from sizepower.models.garch.model import ArmaGarch
from sizepower.models.residuals import truth_after
from sizepower.parts import as_list
from sizepower.procedures.caveat import Caveat, truth_of
from sizepower.procedures.design import Design
from sizepower.procedures.outputs import component_of, labelled
from sizepower.procedures.procedure import Procedure

CHOICE = "choice"
"""The name under `truth` of a selector's right choice."""

IRF = "irf"
"""The name of a vector of impulse responses."""
LONGEST_HORIZON = 1000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@runtime_checkable
class KnowsTrueValues(Protocol):
    """A procedure that knows better than the DGP's names what its outputs estimate."""

    def true_values(self, design: Design) -> dict[str, float]: ...


def true_values(procedure: Procedure, design: Design) -> dict[str, float]:
    """The true values of a procedure's outputs: those declared, or else those inferred.

    Text gives NaN, which hides any value that it replaces. It may name an entry of the samples.
    """
    values = dict(parameters_by_name(procedure, design))
    if isinstance(procedure, KnowsTrueValues):
        values |= procedure.true_values(design)
    for name, value in declared_truth(procedure, design).items():
        if isinstance(value, str):
            hidden = [name, *(other for other in values if other.startswith(f"{name}."))]
            values |= dict.fromkeys(hidden, math.nan)
        else:
            values[name] = value
    return values


def has_truth(output: str, known: Collection[str]) -> bool:
    """Whether an output may have a true value: its own, or one that is given for its vector."""
    vector, _ = component_of(output) or (output, 0)
    return output in known or vector in known or labelled(vector, "") in known


def declared_truth(procedure: Procedure, design: Design) -> dict[str, float | str]:
    """The true values that are declared for this procedure's estimates."""
    return stated_truth(design, of_the_dgp=fits_the_equation(procedure, design))


def stated_truth(design: Design, *, of_the_dgp: bool) -> dict[str, float | str]:
    """What the study states to be true, and perhaps what the DGP does. The study wins."""
    return spelt_out(design.dgp.declared_truth() if of_the_dgp else {}) | spelt_out(design.truth)


def fits_the_equation(procedure: Procedure, design: Design) -> bool:
    """Whether the procedure explains the variable that the DGP's parameters are about."""
    return design.dgp.response is None or procedure.explains(design.dgp.response)


def spelt_out(truth: Mapping[str, Any]) -> dict[str, float | str]:
    """A vector b becomes b.0, b.1 and so on. Words stay as they are, and None is left out.

    The components of a mapping or a pandas Series are also named by their labels, as in b[label].
    """
    scalars: dict[str, float | str] = {}
    for name, value in truth.items():
        if value is None:
            continue
        if hasattr(value, "items"):
            scalars |= spelt_out({labelled(name, label): one for label, one in value.items()})
            scalars[labelled(name, "")] = math.nan  # which shows that it has labels
            if isinstance(value, Mapping):
                continue
        # YAML leaves some numbers as text, such as -.5.
        if isinstance(value, str) and (name == CHOICE or not _NUMBER.fullmatch(value)):
            scalars[name] = value
            continue
        try:
            numbers = np.asarray(value, dtype=float)
        except TypeError, ValueError:
            numbers = np.empty((0, 0))
        if numbers.ndim > 1:
            raise InputError(f"expected a number or a list of numbers, not {value!r}", name)
        names = [f"{name}.{k}" for k in range(numbers.size)] if numbers.ndim else [name]
        scalars |= dict(zip(names, numbers.ravel().tolist(), strict=True))
    return scalars


def parameters_by_name(procedure: Procedure, design: Design) -> dict[str, float]:
    """The parameters of the data's distribution, as true values of outputs with the same names."""
    if isinstance(procedure, KnowsTrueValues) or not fits_the_equation(procedure, design):
        return {}
    if not procedure.is_filtered:
        return design.dgp.true_values() | _responses_by_name(procedure, design)
    truth = truth_after(procedure.filter, design.dgp)
    if truth is None:
        return {}
    return truth.true_values() if isinstance(truth, Dgp) else truth.fixed


def _responses_by_name(procedure: Procedure, design: Design) -> dict[str, float]:
    """The true `irf` for a plug-in that has the keys of a built-in estimator of one."""
    keys = getattr(procedure, "arguments", {})
    if type(horizon := keys.get("horizon")) is not int or not 0 <= horizon <= LONGEST_HORIZON:
        return {}
    return true_responses(procedure, design, keys.get("shock"), keys.get("response"), horizon)


def true_responses(
    procedure: Procedure, design: Design, shock: object, response: object, horizon: int
) -> dict[str, float]:
    """`irf.0` and so on, for a unit shock that is identified in the procedure's order of series.

    A series is named as in a study, and may be None if there is only one.
    """
    form, drawn = design.dgp.moving_average(horizon), design.source or design
    if form is None or not isinstance(procedure.filter, NoFilter):
        return {}
    own: list[Any] = [*(drawn.variables.by_name if drawn.variables else range(drawn.dimension))]
    taken = as_list(procedure.variable or own)
    places = {name: place for place, each in enumerate(taken) for name in (place, each)}
    places |= {None: 0} if len(own) == 1 else {}
    wanted = shock, response
    if sorted(taken) != sorted(own) or not all(
        isinstance(s, Hashable) and s in places for s in wanted
    ):
        return {}
    order: Any = np.ix_(*[[own.index(name) for name in taken]] * 2)
    impact = np.linalg.cholesky(form.covariance[order])[:, places[shock]]
    responses = form.responses[:, *order][:, places[response]] @ (impact / impact[places[shock]])
    return {f"{IRF}.{h}": value for h, value in enumerate(responses.tolist())}


def true_mean(dgp: Dgp) -> float | None:
    """The mean of each observation, if the DGP states it."""
    truth = dgp.truth()
    if isinstance(truth, Family):
        return truth.fixed["location"]
    return truth.mean.mu if isinstance(truth, ArmaGarch) else None


def restrictions_to_truth(
    candidate: Candidate, filter: Filter, design: Design
) -> dict[str, float] | None:
    """The parameters at which `candidate` is the distribution of the filter's residuals, if any."""
    truth = truth_after(filter, design.dgp)
    return None if truth is None else candidate.restrictions(truth)


def true_parameters(candidate: Candidate, filter: Filter, design: Design) -> dict[str, float]:
    """The restrictions to the truth that an estimate can be compared with."""
    values = restrictions_to_truth(candidate, filter, design) or {}
    return {name: value for name, value in values.items() if math.isfinite(value)}


def unknown_truth(filter: Filter, design: Design, measure: str) -> Iterator[Caveat]:
    """A caveat if the filter hides a truth that the measure needs, or may have changed it."""
    if not isinstance(filter, Standardiser):
        return
    if design.truth or design.dgp.declared_truth():
        text = (
            f"The declared true values are assumed to hold for the residuals of '{filter.kind}' "
            "too."
        )
        yield Caveat(text, (measure,))
    elif truth_after(filter, design.dgp) is None and design.dgp.true_values():
        names = "bias, rmse, coverage and the like" if measure == truth_of() else measure
        yield Caveat(
            f"The true values for the residuals of '{filter.kind}' are not known for this DGP, so "
            f"these measures are left out: {names}.",
            (measure,),
        )


def smallest_true(
    candidates: Mapping[str, Candidate], filter: Filter, design: Design
) -> tuple[str, ...]:
    """The smallest candidates that contain the DGP. Several may be equally small."""
    sizes = {
        label: len(candidate.free)
        for label, candidate in candidates.items()
        if _is_within_bounds(candidate, restrictions_to_truth(candidate, filter, design))
    }
    return tuple(label for label, size in sizes.items() if size == min(sizes.values()))


def _is_within_bounds(candidate: Candidate, values: dict[str, float] | None) -> bool:
    """Whether such values exist, and `bounds` exclude none but a limit such as nu = inf."""
    bounds = getattr(getattr(candidate, "errors", candidate), "bounds", {})
    return values is not None and not any(
        math.isfinite(values.get(name, math.nan)) and not low <= values[name] <= high
        for name, (low, high) in bounds.items()
    )
