"""What the tests that read several entries of named samples share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizepower.errors import InputError
from sizepower.models.filter import NoFilter
from sizepower.numerics import batches
from sizepower.numerics.arrays import Array, Index, Text, failures, finite_rows
from sizepower.numerics.batches import Named, Variables
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.design import Design
from sizepower.procedures.procedure import Procedure


def require_names(procedure: Procedure, design: Design, dgp: str) -> Variables:
    """The entries of the samples, if the procedure gets them all. `dgp` is a kind that has some."""
    kind = procedure.kind
    if not isinstance(procedure.filter, NoFilter):
        problem = f"a filter gives plain series, and '{kind}' needs named ones"
        raise InputError(f"{problem}. Remove the `filter`", "filter")
    if procedure.variable is not None:
        raise InputError(f"'{kind}' reads several entries of a sample: leave this out", "variable")
    if design.variables is None:
        raise InputError(
            f"'{kind}' needs named samples, as the DGP `{dgp}` or a plug-in gives them. Name the "
            "DGPs that it should run on under its key `dgps`."
        )
    return design.variables


@shared
def by_shape(samples: Samples) -> list[tuple[Index, Named]]:
    """Named samples in batches of one shape, each after its positions in the whole."""
    if isinstance(data := samples.data, dict):
        return [(np.arange(samples.size), data)]
    return list(batches.stacked(list(data)))


def numbers_in(entries: Named, name: str) -> tuple[Array, Text]:
    """An entry as numbers, and a failure wherever they are not all finite."""
    x = np.ascontiguousarray(entries[name], dtype=float)
    return x, failures(~finite_rows(x), f"'{name}' holds NaN or infinity")


def labels_in(entries: Named, name: str) -> tuple[NDArray[Any], Text]:
    """An entry that names groups, and a failure wherever a label is missing."""
    labels = entries[name].reshape(len(entries[name]), -1)
    missing = labels != labels
    if labels.dtype == object:
        missing |= np.equal(labels, np.array(None))
        labels = np.where(missing.any(axis=1, keepdims=True), 0, labels)
    return labels, failures(missing.any(axis=1), f"'{name}' has a missing label")


def require_column(design: Design, name: str, length: int, *key: str) -> None:
    """Refuse an entry that has not one value for each of so many observations."""
    if (shape := design.entry_named(name, *key).shape) not in ((length,), (length, 1)):
        raise InputError(f"expected {length} values in '{name}', which has shape {shape}", *key)
