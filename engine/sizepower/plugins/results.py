"""Read what a user's procedure returned."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array
from sizepower.plugins.forms import is_frame, is_series
from sizepower.plugins.function import Plugin, described
from sizepower.procedures.outputs import estimate_of, label_text, position_of

Shape = tuple[int, ...]
"""(size,) for a batch, and () for one sample."""

_INTERVAL_END = re.compile(r"(lower|upper)@([^:]*):(.*)")


@dataclass(frozen=True)
class TestResult:
    """The result that a test decorated with `procedure` returns.

    Parameters
    ----------
    statistic : array_like
        The test statistic: one number for each sample of the batch, or a single number if the
        test has `vectorized=False`.
    pvalue : array_like, optional
        The p-values, in the same shape. Without them, the test needs a `calibration` in the study
        to reject anything.
    outputs : dict of str to array_like, optional
        Further numbers to store, such as estimates, named as an `estimator` names them.

    Examples
    --------
    >>> import sizepower as sp
    >>> result = sp.TestResult(statistic=[2.1, 0.3], pvalue=[0.036, 0.764])
    >>> result.pvalue
    [0.036, 0.764]
    """

    __test__ = False  # for pytest

    statistic: ArrayLike
    pvalue: ArrayLike | None = None
    outputs: Mapping[str, ArrayLike] | None = None


def per_sample(plugin: Plugin, value: Any, what: str, shape: Shape) -> Array:
    """One number for each sample."""
    if not shape and isinstance(value, float):
        return np.array([value])
    if not shape and isinstance(value, np.ndarray) and value.size == 1:
        value = value.reshape(())  # libraries wrap a test's one number in up to two axes
    return plugin.numbers(value, what, shape).ravel()


def outputs_of(plugin: Plugin, given: Any, shape: Shape) -> dict[str, Array]:
    """A column for each output. A vector b becomes b.0, b.1 and so on."""
    if not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        raise plugin.wrong("outputs", described(given), "a dict of estimates by parameter name")
    outputs = {}
    for name, value in given.items():
        if estimate_of(name) != name:
            name, value, columns = _beside_estimate(plugin, given, name, shape)
        else:
            columns = _columns(value, shape)
            for k, label in enumerate(_labels(value, shape)):
                outputs[position_of(name, label)] = np.full(shape or 1, float(k))
        if not columns:
            outputs[name] = per_sample(plugin, value, f"'{name}'", shape)
        elif columns[0]:
            table = plugin.numbers(value, f"'{name}'", (*shape, *columns)).reshape(-1, *columns)
            outputs |= {f"{name}.{k}": column for k, column in enumerate(table.T)}
    return outputs


def _index(value: Any, shape: Shape) -> Any:
    """The pandas index of a vector's components: a Series', or a batch's DataFrame's columns."""
    if shape:
        return value.columns if is_frame(value) else None
    return value.index if is_series(value) else None


def _labels(value: Any, shape: Shape) -> list[str]:
    if (index := _index(value, shape)) is None:
        return []
    labels = list(map(label_text, index))
    # Labels that repeat identify nothing, as after `pd.concat`.
    return labels if len(set(labels)) == len(labels) else []


def _columns(value: Any, shape: Shape) -> Shape:
    """(k,) for a vector of k estimates, and () for anything else."""
    if isinstance(value, float):
        return ()
    try:
        given = np.shape(value)
    except ValueError:
        return ()
    return given[-1:] if len(given) == len(shape) + 1 and (given[-1] or is_series(value)) else ()


def _beside_estimate(
    plugin: Plugin, given: Mapping[str, Any], name: str, shape: Shape
) -> tuple[str, Any, Shape]:
    """An output such as `se:b`, with its name as measures spell it and the columns of b."""
    value, (prefix, _, estimate) = given[name], name.partition(":")
    columns = _columns(given.get(estimate, value), shape)
    labels, own = _labels(given.get(estimate), shape), _labels(value, shape)
    if labels != own and set(labels) & set(own):
        renamed = value.set_axis(own, axis=len(shape))
        value = renamed.reindex(labels, axis=len(shape))
    if prefix == "df" and not _columns(value, shape):
        # Degrees of freedom are often the same for every sample, or for every column.
        df = plugin.numbers(value, f"'{name}'", *dict.fromkeys([shape, ()]))
        value = np.broadcast_to(df[..., None] if columns else df, (*shape, *columns))
    elif end := _INTERVAL_END.fullmatch(name):
        if not re.fullmatch(r"0?\.\d*[1-9]\d*", end[2]):
            problem = f"the plug-in '{plugin.kind}' gave the output '{name}'"
            raise InputError(f"{problem}; expected a level as in '{end[1]}@0.95:{estimate}'")
        name = f"{end[1]}@{float(end[2]):.10g}:{estimate}"
    return name, value, columns
