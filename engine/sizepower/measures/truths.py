"""Match the true values of a cell with its outputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.procedures.outputs import (
    ComponentLabels,
    estimate_of,
    estimates_among,
    labelled,
    vectors_among,
)

type Truth = dict[str, Any]
"""True values by name. One that varies is an array, with an entry for each replication."""


def by_output(
    constant: Mapping[str, float],
    varying: Mapping[str, Any],
    outputs: Mapping[str, Array],
    labels: ComponentLabels,
) -> Truth:
    """The true value of each estimate and of each component, among any others."""
    truth: Truth = {name: value for name, value in constant.items() if not name.endswith("]")}
    vectors = vectors_among(estimates_among(outputs))
    for name, values in varying.items():
        if values.dtype.kind in "OU":
            continue
        numbers = values.astype(float)
        if numbers.ndim == 1:
            truth[name] = numbers
        elif name in outputs and _has_one_value(numbers):  # as a column of a DataFrame
            truth[name] = numbers[:, 0]
        else:
            truth |= {f"{name}.{k}": column for k, column in enumerate(numbers.T)}
    for vector, components in vectors.items():
        if vector in varying and varying[vector].ndim == 1:
            truth |= dict.fromkeys(components, truth[vector])
        by_label = [constant.get(labelled(vector, label)) for label in labels.get(vector, ())]
        if any(value is not None for value in by_label):
            truth |= dict(zip(components, by_label, strict=False))
    return {name: value for name, value in truth.items() if value is not None}


def _has_one_value(table: Array) -> bool:
    return bool(np.all((table == table[:, :1]) | np.isnan(table)))


def varies(value: Any) -> bool:
    return isinstance(value, np.ndarray)


def net_of_varying(outputs: Mapping[str, Array], truth: Truth) -> tuple[dict[str, Array], Truth]:
    """Estimates and ends of intervals less any true value that varies, whose place 0 then takes."""
    net = dict(outputs)
    for name, values in outputs.items():
        estimate = estimate_of(name)
        if varies(truth.get(estimate)) and (
            name == estimate or name.startswith(("lower", "upper"))
        ):
            net[name] = values - truth[estimate]
    return net, {name: 0.0 if varies(value) else value for name, value in truth.items()}
