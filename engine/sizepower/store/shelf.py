"""A folder of Parquet parts. Each part's name says what it holds, so there is no index to lose."""

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sizepower.errors import InputError
from sizepower.parts import digest
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.store import rows
from sizepower.store.files import write_whole
from sizepower.study.cell import Labels

logger = logging.getLogger(__name__)

_NAME = re.compile(r"(\w{20})-(\w{12})-(\d{10})-(\d{10})-(\w{12})\.parquet")


class Stored(Protocol):
    """A cell, as far as the store needs to know it."""

    @property
    def labels(self) -> Labels: ...
    @property
    def content(self) -> str: ...
    @property
    def replications(self) -> int: ...


def _address(cell: Stored) -> tuple[str, str]:
    return cell.content, digest(*cell.labels)[:12]


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


@dataclass(frozen=True, slots=True)
class _Part:
    folder: Path
    name: str
    span: range

    @property
    def file(self) -> Path:
        return self.folder / self.name

    def intact_bytes(self) -> bytes | None:
        data = self.file.read_bytes()
        return data if self.name.endswith(f"-{_checksum(data)}.parquet") else None

    def read(self) -> Outcome:
        if (data := self.intact_bytes()) is None:
            raise InputError(f"{self.file} is damaged. Run the study again to recompute it.")
        return rows.decode(data)


class Shelf:
    """The parts in `folder`, and those in `attic` that the present study has no use for."""

    def __init__(self, folder: Path, attic: Path) -> None:
        self.folder, self.attic = folder, attic
        self._parts: dict[tuple[str, str], list[_Part]] = defaultdict(list)
        self._strays: list[Path] = []
        for place in {folder, attic}:
            for file in place.iterdir() if place.is_dir() else ():
                if match := _NAME.fullmatch(file.name):
                    content, labels, start, stop, _ = match.groups()
                    part = _Part(place, file.name, range(int(start), int(stop)))
                    self._parts[content, labels].append(part)
                else:
                    self._strays.append(file)

    def arrange(self, cells: Iterable[Stored]) -> None:
        """Leave in the folder exactly the intact outcomes of these cells.

        Outcomes stored under other labels, or set aside by an earlier edit, are taken up again.
        """
        wanted = {_address(cell): cell for cell in cells}
        contents = {content for content, _ in wanted}
        for stray in self._strays:
            self._discard(stray, "is not a part of this run")
        donors: dict[str, list[_Part]] = defaultdict(list)
        for address, parts in self._parts.items():
            if address[0] in contents:
                parts[:] = self._sound(parts)
            place = self.folder if address in wanted else self.attic
            parts[:] = [_moved(part, place) for part in parts]
            donors[address[0]] += parts
        for cell in wanted.values():
            self._borrow(cell, donors[cell.content])

    def _sound(self, parts: list[_Part]) -> list[_Part]:
        kept: list[_Part] = []
        for part in sorted(parts, key=lambda part: part.span.start):
            if part.intact_bytes() is None:
                self._discard(part.file, "is damaged and will be recomputed")
            elif kept and part.span.start < kept[-1].span.stop:
                self._discard(part.file, "repeats another part")
            else:
                kept.append(part)
        return kept

    def _discard(self, file: Path, reason: str) -> None:
        damaged = self.folder.parent / "damaged"
        logger.warning("%s %s. It has moved to %s.", file, reason, damaged)
        damaged.mkdir(exist_ok=True)
        file.replace(damaged / file.name)

    def _borrow(self, cell: Stored, donors: list[_Part]) -> None:
        gaps = self.missing(cell, cell.replications)
        for donor in donors if gaps else ():
            spans = [_common(gap, donor.span) for gap in gaps]
            for span in filter(None, spans):
                offset = span.start - donor.span.start
                self.write(cell, span.start, donor.read().take(slice(offset, offset + len(span))))
                gaps = self.missing(cell, cell.replications)

    def _of(self, cell: Stored) -> list[_Part]:
        return sorted(self._parts.get(_address(cell), ()), key=lambda part: part.span.start)

    def missing(self, cell: Stored, count: int) -> list[range]:
        """The gaps among the cell's first `count` replications."""
        gaps, reached = [], 0
        for part in self._of(cell):
            gaps.append(range(reached, min(part.span.start, count)))
            reached = part.span.stop
        return [gap for gap in (*gaps, range(reached, count)) if gap]

    def write(self, cell: Stored, start: int, outcome: Outcome) -> None:
        """Store consecutive replications of a cell."""
        data, span = rows.encode(cell.labels, start, outcome), range(start, start + len(outcome))
        name = "-".join([*_address(cell), f"{span.start:010}", f"{span.stop:010}", _checksum(data)])
        part = _Part(self.folder, f"{name}.parquet", span)
        write_whole(part.file, data, scratch_folder=self.folder.parent)
        self._parts[_address(cell)].append(part)

    def pieces(self, cell: Stored, count: int) -> Iterator[tuple[int, Outcome | None]]:
        """Each stored stretch of the first `count` replications: its start, and None if damaged."""
        for part in self._of(cell):
            if part.span.start < count:
                data = part.intact_bytes()
                wanted = slice(count - part.span.start)
                yield part.span.start, None if data is None else rows.decode(data).take(wanted)

    def read(self, cell: Stored, count: int) -> Outcome:
        """Whatever is stored of the cell's first `count` replications, in order."""
        parts = [part for part in self._of(cell) if part.span.start < count]
        return concatenate([part.read().take(slice(count - part.span.start)) for part in parts])


def _common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _moved(part: _Part, folder: Path) -> _Part:
    if part.folder != folder:
        folder.mkdir(exist_ok=True)
        part.file.replace(folder / part.name)
    return _Part(folder, part.name, part.span)
