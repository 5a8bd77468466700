"""A folder of Parquet files. Each file's name says what it holds, so there is no index to lose."""

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sizepower.errors import InputError
from sizepower.numerics.arrays import common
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
class _StoredFile:
    folder: Path
    name: str
    span: range

    @property
    def path(self) -> Path:
        return self.folder / self.name

    def intact_bytes(self) -> bytes | None:
        data = self.path.read_bytes()
        return data if self.name.endswith(f"-{_checksum(data)}.parquet") else None

    def read(self) -> Outcome:
        if (data := self.intact_bytes()) is None:
            raise InputError(f"{self.path} is damaged. Run the study again to recompute it.")
        return rows.decode(data)


class OutcomeStore:
    """The files in `folder`, and those in `superseded` that the present study has no use for."""

    def __init__(self, folder: Path, superseded: Path) -> None:
        self.folder, self.superseded = folder, superseded
        self._files: dict[tuple[str, str], list[_StoredFile]] = defaultdict(list)
        self._unknown: list[Path] = []
        for place in {folder, superseded}:
            for path in place.iterdir() if place.is_dir() else ():
                if match := _NAME.fullmatch(path.name):
                    content, labels, start, stop, _ = match.groups()
                    file = _StoredFile(place, path.name, range(int(start), int(stop)))
                    self._files[content, labels].append(file)
                else:
                    self._unknown.append(path)

    def arrange(self, cells: Iterable[Stored]) -> None:
        """Leave in the folder exactly the intact outcomes of these cells.

        Outcomes stored under other labels, or set aside by an earlier edit, are taken up again.
        """
        wanted = {_address(cell): cell for cell in cells}
        contents = {content for content, _ in wanted}
        while self._unknown:
            self._discard(self._unknown.pop(), "does not belong to this run")
        sources: dict[str, list[_StoredFile]] = defaultdict(list)
        for address, files in self._files.items():
            if address[0] in contents:
                files[:] = self._intact(files)
            place = self.folder if address in wanted else self.superseded
            files[:] = [_moved(file, place) for file in files]
            sources[address[0]] += files
        for cell in wanted.values():
            self._copy_from(cell, sources[cell.content])

    def retire(self, cells: Iterable[Stored]) -> None:
        """Move these cells' outcomes to `superseded`, under names that no run takes up again."""
        contents = {cell.content for cell in cells}
        for address in [address for address in self._files if address[0] in contents]:
            for file in self._files.pop(address):
                self.superseded.mkdir(exist_ok=True)
                name = file.name.replace(address[0], digest("retired", address[0]), 1)
                file.path.replace(self.superseded / name)

    def _intact(self, files: list[_StoredFile]) -> list[_StoredFile]:
        kept: list[_StoredFile] = []
        for file in sorted(files, key=lambda file: file.span.start):
            if file.intact_bytes() is None:
                self._discard(file.path, "is damaged and will be recomputed")
            elif kept and file.span.start < kept[-1].span.stop:
                self._discard(file.path, "repeats another file")
            else:
                kept.append(file)
        return kept

    def _discard(self, path: Path, reason: str) -> None:
        damaged = self.folder.parent / "damaged"
        logger.warning("%s %s. It has moved to %s.", path, reason, damaged)
        damaged.mkdir(exist_ok=True)
        path.replace(damaged / path.name)

    def _copy_from(self, cell: Stored, sources: list[_StoredFile]) -> None:
        gaps = self.missing(cell, cell.replications)
        for source in sources if gaps else ():
            spans = [common(gap, source.span) for gap in gaps]
            for span in filter(None, spans):
                offset = span.start - source.span.start
                self.write(cell, span.start, source.read().take(slice(offset, offset + len(span))))
                gaps = self.missing(cell, cell.replications)

    def _of(self, cell: Stored) -> list[_StoredFile]:
        return sorted(self._files.get(_address(cell), ()), key=lambda file: file.span.start)

    def missing(self, cell: Stored, count: int) -> list[range]:
        """The gaps among the cell's first `count` replications."""
        gaps, reached = [], 0
        for file in self._of(cell):
            gaps.append(range(reached, min(file.span.start, count)))
            reached = file.span.stop
        return [gap for gap in (*gaps, range(reached, count)) if gap]

    def write(self, cell: Stored, start: int, outcome: Outcome) -> None:
        """Store consecutive replications of a cell."""
        data, span = rows.encode(cell.labels, start, outcome), range(start, start + len(outcome))
        name = "-".join([*_address(cell), f"{span.start:010}", f"{span.stop:010}", _checksum(data)])
        file = _StoredFile(self.folder, f"{name}.parquet", span)
        write_whole(file.path, data, scratch_folder=self.folder.parent)
        self._files[_address(cell)].append(file)

    def pieces(self, cell: Stored, count: int) -> Iterator[tuple[int, Outcome | None]]:
        """Each stored stretch of the first `count` replications: its start, and None if damaged."""
        for file in self._of(cell):
            if file.span.start < count:
                data = file.intact_bytes()
                wanted = slice(count - file.span.start)
                yield file.span.start, None if data is None else rows.decode(data).take(wanted)

    def read(self, cell: Stored, count: int) -> Outcome:
        """Whatever is stored of the cell's first `count` replications, in order."""
        files = [file for file in self._of(cell) if file.span.start < count]
        return concatenate([file.read().take(slice(count - file.span.start)) for file in files])


def _moved(file: _StoredFile, folder: Path) -> _StoredFile:
    if file.folder != folder:
        folder.mkdir(exist_ok=True)
        file.path.replace(folder / file.name)
    return _StoredFile(folder, file.name, file.span)
