"""A true value that each sample holds as one of its entries.

It is read by a procedure of its own, on the samples drawn again. Declaring one therefore reruns
none of the study's procedures.
"""

import numpy as np
from numpy.typing import NDArray

from sizepower.numerics.arrays import no_failures
from sizepower.numerics.batches import Named, Variables
from sizepower.numerics.samples import Samples
from sizepower.procedures import named
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome, in_order
from sizepower.procedures.outputs import in_natural_order
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.truth import declared_truth

# Outputs are stored as floats, so their name keeps the entry's type.
_TYPES: dict[str, type] = {"boolean": bool, "integer": int, "number": float}
_NAMES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}


class TrueValue(Procedure):
    kind = "true_value"
    multivariate = True

    entry: str

    def takes_names(self, variables: Variables) -> bool:
        return True

    def compute(self, samples: Samples) -> Outcome:
        groups = named.by_shape(samples)
        return in_order([(rows, self._read(entries)) for rows, entries in groups])

    def _read(self, entries: Named) -> Outcome:
        values = entries[self.entry]
        error = no_failures(len(values))
        if (name := _NAMES.get(values.dtype.kind)) is None:
            table = values.reshape(len(values), -1).astype(str).astype(object)
            error[(table != table[:, :1]).any(axis=1)] = "the entry holds several labels"
            return Outcome(error, choice=table[:, 0])
        numbers = np.ma.filled(values.astype(float), np.nan)
        if numbers.ndim == 1:
            return Outcome(error, outputs={name: numbers})
        return Outcome(error, outputs={f"{name}.{k}": x for k, x in enumerate(numbers.T)})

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


def as_array(outcome: Outcome) -> NDArray[np.generic]:
    """What `TrueValue` read, with a row for each replication."""
    if outcome.choice is not None:
        return np.where(outcome.usable, outcome.choice, "")
    if not (names := in_natural_order(outcome.outputs)):
        return np.full(len(outcome), np.nan)
    # A function may give the integer 0 for one sample and a float for the next.
    columns: dict[str, NDArray[np.float64]] = {}
    for name in names:
        values, component = outcome.outputs[name], name.partition(".")[2]
        columns[component] = np.fmax(columns.get(component, values), values)
    table = np.stack([*columns.values()], axis=1) if "" not in columns else columns[""]
    types = {name.partition(".")[0] for name in names}
    is_whole = len(types) == 1 and np.isfinite(table).all()
    return table.astype(_TYPES[types.pop()]) if is_whole else table
