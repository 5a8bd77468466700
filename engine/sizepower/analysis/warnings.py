"""Caveats on cells, gathered into the warnings that a user reads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sizepower.cell import Labels
from sizepower.procedures.caveat import Caveat
from sizepower.store.summary_file import RunWarning

_MOST_NAMED, _MOST_DETAILS = 4, 8


@dataclass
class _Concerned:
    """What the caveats with one text concern."""

    cells: list[Labels] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    details: dict[str, None] = field(default_factory=dict)


class Warnings:
    """Collects caveats. Those with the same text make one warning, which names their cells."""

    def __init__(self, cells: Sequence[Labels]) -> None:
        self._cells = cells
        self._found: dict[tuple[str, bool], _Concerned] = defaultdict(_Concerned)

    def add(self, caveat: Caveat, cell: Labels, row: int | None = None) -> None:
        """Note a caveat on a cell, and the row of the summary that it concerns, if any."""
        concerned = self._found[caveat.text, caveat.is_note]
        concerned.cells.append(cell)
        if row is not None:
            concerned.rows.append(row)
        if caveat.detail:
            concerned.details[f"{caveat.detail} for '{cell.dgp}'"] = None

    def gathered(self) -> list[RunWarning]:
        return [
            RunWarning(
                self._named(concerned.cells),
                f"{text} {_listed(concerned.details, _MOST_DETAILS)}."
                if concerned.details
                else text,
                concerned.rows,
                is_note,
            )
            for (text, is_note), concerned in self._found.items()
        ]

    def _named(self, cells: list[Labels]) -> str:
        """The cells' procedures, and any label that tells the cells from the procedures' others."""
        procedures = dict.fromkeys(cell.procedure for cell in cells)
        everywhere = [cell for cell in self._cells if cell.procedure in procedures]
        words = [_listed(f"'{procedure}'" for procedure in procedures)]
        for key, lead, form in (
            ("dgp", "on", "'{}'"),
            ("n", "with n =", "{}"),
            ("point", "at", "{}"),
        ):
            values = dict.fromkeys(getattr(cell, key) for cell in cells)
            if len(values) < len({getattr(cell, key) for cell in everywhere}):
                words += [lead, _listed(map(form.format, values))]
        return " ".join(words)


def _listed(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    *first, last = names
    if len(first) > most:
        first, last = first[:most], f"{len(first) + 1 - most} more"
    return f"{', '.join(first)} and {last}" if first else last
