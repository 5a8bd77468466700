"""A true value that each sample holds as one of its entries.

It is read by a procedure of its own, on the samples drawn again. Declaring one therefore reruns
none of the study's procedures.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizepower.numerics.arrays import Array, no_failures
from sizepower.numerics.batches import Variables, entries_of
from sizepower.numerics.samples import Samples
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.outputs import (
    ComponentLabels,
    aligned,
    is_counted,
    position_of,
    vectors_among,
)
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.truth import declared_truth

_VALUE = "value"
# Outputs are stored as floats, so one of these names stands beside the value.
_TYPES: dict[str, type] = {"boolean": bool, "integer": int, "number": float}
_NAMES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}


class TrueValue(Procedure):
    kind = "true_value"
    multivariate = True

    entry: str

    def takes_names(self, variables: Variables) -> bool:
        return True

    def compute(self, samples: Samples) -> Outcome:
        data = samples.data
        if not isinstance(data, list):
            return _read(entries_of(data)[self.entry])
        return concatenate([_read(entries_of(sample)[self.entry][None]) for sample in data])

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return []


def true_entries(procedure: Procedure, design: Design) -> dict[str, str]:
    """The entry that holds each declared true value, where it is one that can be used."""
    variables = (design.source or design).variables
    if variables is None or isinstance(procedure, TrueValue):
        return {}
    usable = {name for name, variable in variables.by_name.items() if len(variable.shape) < 2}
    declared = declared_truth(procedure, design).items()
    return {name: entry for name, entry in declared if isinstance(entry, str) and entry in usable}


def _read(values: NDArray[Any]) -> Outcome:
    """An entry with a row for each sample."""
    error = no_failures(len(values))
    if (name := _NAMES.get(values.dtype.kind)) is None:
        table = np.array(values.reshape(len(values), -1), dtype=str).astype(object)
        error[(table != table[:, :1]).any(axis=1)] = "the entry holds several labels"
        return Outcome(error, choice=table[:, 0])
    numbers = np.asarray(np.ma.filled(values.astype(float), np.nan))
    outputs: dict[str, Array] = {name: np.ones(len(values))}
    if numbers.ndim == 1:
        return Outcome(error, outputs=outputs | {_VALUE: numbers})
    outputs |= {f"{_VALUE}.{k}": column for k, column in enumerate(numbers.T)}
    for k, label in enumerate(() if (given := getattr(values, "labels", None)) is None else given):
        outputs[position_of(_VALUE, label)] = np.full(len(values), float(k))
    return Outcome(error, outputs=outputs)


def as_arrays(
    drawn: Mapping[str, Outcome], outputs: Mapping[str, Array], labels: ComponentLabels
) -> dict[str, NDArray[Any]]:
    """What `TrueValue` read, by name, with a row for each replication.

    A vector's columns follow its estimate's: by label if both have labels, or else by position.
    """
    arrays = {}
    for name, outcome in drawn.items():
        given, own = aligned(outcome.outputs)
        theirs, ours = labels.get(name, []), own.get(_VALUE, [])
        if f"{name}.0" in outputs and (is_counted(theirs) or is_counted(ours)):
            arrays[name] = _as_array(outcome, outcome.outputs)
            continue
        arrays[name] = table = _as_array(outcome, given)
        if theirs and ours:
            columns, blank = dict(zip(ours, table.T, strict=False)), np.full(len(table), np.nan)
            arrays[name] = np.stack([columns.get(label, blank) for label in theirs], axis=1)
    return arrays


def _as_array(outcome: Outcome, outputs: Mapping[str, Array]) -> NDArray[Any]:
    if outcome.choice is not None:
        return np.where(outcome.usable, outcome.choice, "")
    if components := vectors_among(outputs).get(_VALUE):
        table = np.stack([outputs[name] for name in components], axis=1)
    else:
        table = outputs.get(_VALUE, np.full(len(outcome), np.nan))
    types = [_TYPES[name] for name in _TYPES if name in outputs]
    return table.astype(types[0]) if len(types) == 1 and np.isfinite(table).all() else table
