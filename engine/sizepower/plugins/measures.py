"""A user's measure."""

from collections.abc import Mapping
from typing import Any

from sizepower.numerics.arrays import Array
from sizepower.plugins.function import Plugin
from sizepower.plugins.signatures import Function, positional


def measure(function: Function | None = None, /) -> Any:
    """Turn a function into a measure: one number that summarises the replications of a cell.

    The function is called as `function(outputs, truth)`. `outputs` maps each output of the cell,
    such as `statistic`, `pvalue` or an estimate, to an array over the replications that did not
    fail. `truth` maps names to true values. If the function looks up a name that a cell lacks,
    that cell does not get the measure.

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
    def __missing__(self, name: str) -> Any:
        raise NotInCellError(name)


class PluginMeasure(Plugin):
    def value(self, outputs: Mapping[str, Array], truth: Mapping[str, Any]) -> float:
        """The function's number. It gets copies, which it may sort or change."""
        copies = _OfCell({name: values.copy() for name, values in outputs.items()})
        with self.environment.applied():
            return float(self.numbers(self.function(copies, _OfCell(truth)), "a result", ()))
