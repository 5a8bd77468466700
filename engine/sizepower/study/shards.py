"""Shares of a study for jobs that have no contact with each other. They depend on it alone."""

import re
from collections import defaultdict
from typing import NamedTuple, Self

from sizepower.cell import Cell
from sizepower.errors import InputError
lazy from sizepower.study.study import Study

_BLOCK = 256  # a cut elsewhere makes two shards draw the same block of samples
_LEAST_PARTS = 8  # for each shard, so that no share is much larger than another


class Shard(NamedTuple):
    number: int
    """The shard's number, from 1."""
    total: int

    @classmethod
    def of(cls, given: str | tuple[int, int]) -> Self:
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(
                f"the shard {text} is not valid. Write it as 2/8 for the second of eight, from "
                "1/8 to 8/8"
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


def shares(study: Study, shard: Shard | None) -> dict[Cell, range]:
    """The replications of each cell that a shard computes, or else all of them."""
    if shard is None:
        return {cell: range(cell.replications) for cell in study.cells}
    by_samples = defaultdict(list)
    for cell in study.cells:
        by_samples[_samples(cell)].append(cell)
    if study.settings.precision:
        dealt = _dealt(list(by_samples.values()), shard)
        return {cell: range(cell.replications) for cell in study.cells if cell in dealt}
    turns = {samples: turn for turn, samples in enumerate(by_samples)}
    spans = {cell: _part(cell.replications, shard, turns[_samples(cell)]) for cell in study.cells}
    return {cell: span for cell, span in spans.items() if span}


def _samples(cell: Cell) -> tuple[str, str]:
    return cell.origin, cell.design.dgp.identity


def _part(count: int, shard: Shard, turn: int) -> range:
    """Every shard takes a part of every cell, so the cells' costs do not matter.

    The parts rotate from one design to the next, which evens out their rounding.
    """
    grain = min(_BLOCK, 1 << max(0, (count // (_LEAST_PARTS * shard.total)).bit_length() - 1))
    grains, part = -(-count // grain), (shard.number - 1 + turn) % shard.total
    start, stop = (grain * (grains * k // shard.total) for k in (part, part + 1))
    return range(start, min(stop, count))


def _dealt(groups: list[list[Cell]], shard: Shard) -> set[Cell]:
    """Whole cells, since only a whole cell knows when it is precise enough.

    They are dealt out in turn, ordered so that neighbours cost about the same. Cells that share
    their samples stay together if there are enough of such groups.
    """
    if len(groups) < _LEAST_PARTS * shard.total:
        by_call = defaultdict(list)
        for cell in (cell for group in groups for cell in group):
            by_call[cell.declared.procedure, _samples(cell)].append(cell)
        groups = list(by_call.values())
    groups.sort(
        key=lambda g: (sorted({c.declared.procedure for c in g}), g[0].design.n, g[0].labels.dgp)
    )
    # Every other round goes backwards, or the first shard would always get the smallest n.
    order = [*range(1, shard.total + 1), *range(shard.total, 0, -1)]
    return {
        cell
        for k, group in enumerate(groups)
        if order[k % len(order)] == shard.number
        for cell in group
    }
