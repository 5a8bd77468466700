"""A user's measure."""

from collections.abc import Mapping
from typing import Any

from sizepower.numerics.arrays import Array
from sizepower.plugins.function import Plugin
from sizepower.plugins.signatures import Function, positional


def measure(function: Function | None = None, /) -> Any:
    """Register `function(outputs, truth)` as a measure of the same name.

    `outputs` holds an array for each output of a cell, over its usable replications, and `truth`
    the true values by name. The function returns one number. A cell that lacks a name which the
    function looks up does not have the measure. A study asks for it under `measures`.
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
