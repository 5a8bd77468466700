"""Recompute a few stored outcomes of plug-ins, to catch what their fingerprints cannot see."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sizepower.plugins.function import Plugin
from sizepower.procedures.outcome import Outcome
from sizepower.store.outcomes import OutcomeStore
from sizepower.study.cell import Cell

_PER_FUNCTION = 24
_MOST_PER_CELL = 8


class Spot(NamedTuple):
    """Some stored replications of a cell."""

    span: range
    stored: Outcome


def erratic_plugins(cells: Sequence[Cell]) -> set[type[Any]]:
    """The functions that do not repeat themselves, so that recomputing them shows nothing."""
    found: set[type[Any]] = {type(cell.procedure) for cell in cells if cell.flaw}
    parts = (part for cell in cells for part in cell.parts if isinstance(part, Plugin))
    return found | {type(part) for part in parts if not part.repeats}


def spots(store: OutcomeStore, cells: Sequence[Cell], erratic: set[type[Any]]) -> dict[Cell, Spot]:
    """A few outcomes for each function, and at least one of each cell: cells differ in age."""
    checked = [cell for cell in cells if cell.plugins and not cell.plugins & erratic]
    uses, found = Counter(plugin for cell in checked for plugin in cell.plugins), {}
    for cell in checked:
        start, stored = next(store.pieces(cell, cell.replications), (0, None))
        if stored is not None:
            share = _PER_FUNCTION // min(uses[plugin] for plugin in cell.plugins)
            count = min(max(share, 1), _MOST_PER_CELL, len(stored))
            found[cell] = Spot(range(start, start + count), stored.take(slice(count)))
    return found


def changed_plugins(spots: Mapping[Cell, Spot], again: Mapping[Cell, Outcome]) -> set[type[Any]]:
    """The functions to blame for outcomes that differ.

    One that also takes part in a cell that agrees is cleared, unless that leaves none to blame.
    """
    differing = {cell for cell, spot in spots.items() if not spot.stored.resembles(again[cell])}
    cleared = {plugin for cell in spots.keys() - differing for plugin in cell.plugins}
    return {plugin for cell in differing for plugin in cell.plugins - cleared or cell.plugins}
