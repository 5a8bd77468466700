"""A user's measure."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sizepower.numerics.arrays import Array, Index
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


class _OfCell(dict[str, Any]):
    """Copies of some rows of arrays by name. A vector is put together when it is asked for."""

    def __init__(self, values: Mapping[str, Any], rows: Index) -> None:
        super().__init__(
            {k: x[rows] if isinstance(x, np.ndarray) else x for k, x in values.items()}
        )

    def __missing__(self, name: str) -> Any:
        if name not in self:
            raise NotInCellError(name)
        return np.array([self[component] for component in vectors_among(self)[name]]).T

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or super().__contains__(f"{name}.0")

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default


class PluginMeasure(Plugin):
    def value(self, outputs: Mapping[str, Array], truth: Mapping[str, Any], rows: Index) -> float:
        """The function's number on some replications. It gets copies, which it may change."""
        with self.environment.applied():
            given = self.function(_OfCell(outputs, rows), _OfCell(truth, rows))
            return float(self.numbers(given, "a result", ()))
