"""Recompute a few stored outcomes of plug-ins, to catch what their fingerprints cannot see."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sizepower.cell import Cell
from sizepower.numerics.spans import runs_of
from sizepower.plugins.function import Plugin
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.store.outcomes import OutcomeStore

_PER_FUNCTION = 24
_MOST_PER_CELL = 8
# Of the stored replications, whose parts may differ in age. Each place can cost a block of draws.
_FRACTIONS = 0, 1, 1 / 3, 2 / 3


class Spot(NamedTuple):
    """Some stored replications of a cell."""

    replications: list[range]
    stored: Outcome


def erratic_plugins(cells: Sequence[Cell]) -> set[type[Any]]:
    """The functions that do not repeat themselves, so that recomputing them shows nothing."""
    flawed: set[type[Any]] = {type(cell.procedure) for cell in cells if cell.flaw}
    parts = (part for cell in cells for part in cell.parts if isinstance(part, Plugin))
    return flawed | {type(part) for part in parts if not part.repeats}


def spots(
    store: OutcomeStore, cells: Sequence[Cell], erratic: set[type[Any]], *, thorough: bool = False
) -> dict[Cell, Spot]:
    """A few outcomes for each function, and at least two of each cell: cells differ in age."""
    checked = [cell for cell in cells if cell.plugins and not cell.plugins & erratic]
    uses, chosen = Counter(plugin for cell in checked for plugin in cell.plugins), {}
    for cell in checked:
        share = _PER_FUNCTION // (1 if thorough else min(uses[plugin] for plugin in cell.plugins))
        count = min(max(share, 2), _MOST_PER_CELL)
        found: dict[int, Outcome] = {}
        for fraction in _FRACTIONS[:count]:
            replications, stored = store.near(cell, fraction, max(1, count // len(_FRACTIONS)))
            found |= {int(r): stored.take(slice(k, k + 1)) for k, r in enumerate(replications)}
        if numbers := sorted(found):
            chosen[cell] = Spot(runs_of(numbers), concatenate([found[r] for r in numbers]))
    return chosen


def agreements(spots: Mapping[Cell, Spot], again: Mapping[Cell, Outcome]) -> dict[Cell, bool]:
    """Whether each cell comes out as stored. A recomputation that fails says nothing."""
    return {
        cell: spots[cell].stored.take(outcome.usable).resembles(outcome.take(outcome.usable))
        for cell, outcome in again.items()
        if outcome.usable.any()
    }


def changed_plugins(agrees: Mapping[Cell, bool]) -> set[type[Any]]:
    """The functions to blame for outcomes that differ.

    One that also takes part in a cell that agrees is cleared, unless that leaves none to blame.
    """
    differing = {cell for cell in agrees if not agrees[cell]}
    cleared = {plugin for cell in agrees.keys() - differing for plugin in cell.plugins}
    return {plugin for cell in differing for plugin in cell.plugins - cleared or cell.plugins}
