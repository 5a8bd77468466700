"""Caveats on cells, gathered into the warnings that a user reads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sizepower.store.summary_file import RunWarning
from sizepower.study.cell import Labels

_MOST_NAMED = 4


class Warnings:
    """Collects caveats. Those with the same text make one warning, which names their cells."""

    def __init__(self, cells: Sequence[Labels]) -> None:
        self._cells = cells
        self._found: dict[str, tuple[list[Labels], list[int]]] = defaultdict(lambda: ([], []))

    def add(self, text: str, cell: Labels, row: int | None = None) -> None:
        """Note a caveat on a cell, and the row of the summary that it concerns, if any."""
        cells, rows = self._found[text]
        cells.append(cell)
        rows += [] if row is None else [row]

    def gathered(self) -> list[RunWarning]:
        return [
            RunWarning(self._named(cells), text, rows)
            for text, (cells, rows) in self._found.items()
        ]

    def _named(self, cells: list[Labels]) -> str:
        """Their procedures, and any label that sets them apart from the rest of those."""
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


def _listed(names: Iterable[str]) -> str:
    *first, last = names
    if len(first) > _MOST_NAMED:
        first, last = first[:_MOST_NAMED], f"{len(first) + 1 - _MOST_NAMED} more"
    return f"{', '.join(first)} and {last}" if first else last
