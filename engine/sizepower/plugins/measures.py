"""A user's measure."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sizepower.numerics.arrays import Index
from sizepower.plugins.function import Plugin
from sizepower.plugins.signatures import Function, positional
from sizepower.procedures.outputs import vectors_among


def measure(function: Function | None = None, /) -> Any:
    """Turn a function into a measure: one number that summarises the replications of a cell.

    The function is called as `function(outputs, truth)`. `outputs` maps each output of the cell,
    such as `statistic`, `pvalue` or an estimate, to an array over the replications that did not
    fail. `truth` maps names to true values, and one that differs between samples is an array with
    the same rows. A vector `b` is found whole in both, with a column for each component. If the
    function looks up a name that a cell lacks, that cell does not get the measure.

    A study asks for the measure by listing the function's name under `measures`. Its standard
    error comes from resampling the replications.

    Parameters
    ----------
    function : callable
        The function to decorate.

    Returns
    -------
    callable
        The function itself, unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> import sizepower as sp
    >>> study = {"n": [20, 50], "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}
    >>> @sp.measure
    ... def median_p(outputs, truth):
    ...     return np.median(outputs["pvalue"])
    >>> run = sp.run(study, ["cluster=inline", "measures=[median_p]"], progress=False)
    >>> run.summary().query("measure == 'median_p'")[["n", "value"]].round(2)
        n  value
    1  20   0.51
    3  50   0.51
    """
    if function is None:
        return measure
    positional(function, ("outputs", "truth"))
    PluginMeasure.define(function, {})
    return function


class NotInCellError(KeyError):
    """A measure asked for an output or a true value that the cell does not have."""


class Columns:
    """A cell's outputs or true values by name. Each array has a row for each replication."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values
        self.vectors = vectors_among(values)
        self._whole: dict[str, Any] = {}

    def at(self, name: str, rows: Index) -> Any:
        """A copy of some rows. A vector has a column for each component."""
        if name in self.values:
            return x[rows] if isinstance(x := self.values[name], np.ndarray) else x
        if name not in self.vectors:
            raise NotInCellError(name)
        if name not in self._whole:
            components = np.broadcast_arrays(*(self.values[k] for k in self.vectors[name]))
            self._whole[name] = np.stack(components, axis=-1)
        return x[rows] if (x := self._whole[name]).ndim > 1 else x.copy()


class _Rows(dict[str, Any]):
    """A dict that copies only what is asked for, since a cell may have thousands of outputs."""

    def __init__(self, columns: Columns, rows: Index) -> None:
        self._columns, self._rows = columns, rows

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self._columns.at(name, self._rows))

    def __contains__(self, name: object) -> bool:
        return name in self._columns.values or name in self._columns.vectors

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns.values)

    def __len__(self) -> int:
        return len(self._columns.values)

    def copy(self) -> dict[str, Any]:
        return {name: self[name] for name in self}

    keys, values, items, get = Mapping.keys, Mapping.values, Mapping.items, Mapping.get  # type: ignore[assignment]


class PluginMeasure(Plugin):
    def value(self, outputs: Columns, truth: Columns, rows: Index) -> float:
        """The function's number on some replications. It gets copies, which it may change."""
        with self.environment.applied():
            given = self.function(_Rows(outputs, rows), _Rows(truth, rows))
            return float(self.numbers(given, "a result", ()))
