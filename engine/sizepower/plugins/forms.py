"""Hand samples to a user's function in the form that it asks for, and check those that it gives."""

import copy
import re
import sys
from collections.abc import Mapping
from typing import Any, Final, Literal

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.batches import Described, Named, Variables, entries_of
from sizepower.plugins.function import Plugin, described
from sizepower.plugins.signatures import Function, first_annotation

Form = Literal["frame", "dict", "as drawn"] | None
"""How a function annotates its first argument."""

AS_DRAWN: Final = "as drawn"
"""The annotation of a function that makes its own copy of a sample, whatever its form."""


def form_of(function: Function) -> Form:
    annotation = first_annotation(function)
    if annotation == AS_DRAWN:
        return AS_DRAWN
    if "DataFrame" in annotation:
        return "frame"
    return "dict" if re.match(r"(<class '|[\w.]*\.)?([dD]ict|Mapping)\b", annotation) else None


def is_frame(value: Any) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def own_copy(data: Any, form: Form = None) -> Any:
    """A sample or a batch that the function may sort or centre in place."""
    if form == AS_DRAWN:
        return data
    if isinstance(data, np.ndarray):
        return np.array(data)
    if form == "frame":
        import pandas as pd

        if is_frame(data):
            return data.copy()
        return pd.DataFrame({k: v if np.ndim(v) else np.asarray(v).item() for k, v in data.items()})
    entries = entries_of(data) if is_frame(data) else data
    return {k: np.array(x) if isinstance(x, Described) else _copied(x) for k, x in entries.items()}


def _copied(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)


def require_columns(plugin: Plugin, variables: Variables) -> None:
    """Refuse named samples that are no table."""
    shapes = {name: v.shape for name, v in variables.by_name.items() if v.shape}
    if len(set(shapes.values())) != 1 or len(next(iter(shapes.values()))) != 1:
        listed = ", ".join(f"'{name}' {shape}" for name, shape in shapes.items()) or "()"
        raise InputError(
            f"'{plugin.kind}' takes a DataFrame, so all variables must have the same shape (n,), "
            f"but these have the shapes {listed}. Remove the annotation to get a dict"
        )


def named_batch(plugin: Plugin, given: Any, what: str, size: int) -> Named:
    """What the function returned as named arrays with `size` rows, or a refusal."""
    batch = {}
    for name, values in _entries(plugin, given, what):
        try:
            batch[name] = (
                _labelled(values, values.columns) if is_frame(values) else np.asanyarray(values)
            )
        except ValueError:
            raise plugin.wrong(f"'{name}'", "rows of different lengths", "one array") from None
        if batch[name].shape[:1] != (size,):
            wanted = f"shape ({size}, ...), a row for each sample. np.broadcast_to repeats one row"
            raise plugin.wrong(f"'{name}'", f"shape {batch[name].shape}", wanted)
    return batch


def named_sample(plugin: Plugin, given: Any, what: str) -> Any:
    """What the function returned as a dict or a DataFrame of our own, or a refusal."""
    if is_frame(given):
        return given.copy()
    return {name: _entry(values) for name, values in _entries(plugin, given, what)}


def _entry(values: Any) -> Any:
    if is_series(values):
        return _labelled(values, values.index)
    return np.asarray(values) if isinstance(values, list) else _copied(values)


def _labelled(values: Any, index: Any) -> Any:
    """A true value keeps its labels, by which it is matched with the estimates."""
    return Described.of(values, index) if index.is_unique else np.asarray(values)


def is_series(value: Any) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


def _entries(plugin: Plugin, given: Any, what: str) -> Any:
    if not (isinstance(given, Mapping) and given and all(isinstance(name, str) for name in given)):
        raise plugin.wrong(what, described(given), "a dict of arrays by name")
    return given.items()
