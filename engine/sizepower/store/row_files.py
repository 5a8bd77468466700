"""A folder of Parquet files, each of which says what it holds.

Every change replaces, adds or removes one whole file. New rows go into a longer copy of the last
file. A reader therefore never meets a row twice, whenever the writer is killed.
"""

import functools
import logging
import os
import re
import secrets
import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.errors import InputError
from sizepower.procedures.outcome import Outcome
from sizepower.store import rows
from sizepower.store.files import SCRATCH, write_whole
from sizepower.store.row_groups import (
    JoinedFile,
    RowGroups,
    StoredGroup,
    Stretch,
    groups_in,
    reopened,
)
from sizepower.store.rows import DecodedRows

logger = logging.getLogger(__name__)

SAVE_SECONDS = 2.0
_NAME = re.compile(r"rows-(\d+)-")
_FULL_BYTES, _FULL_GROUPS = 16 * 2**20, 1000  # a file this large is not copied again
_MOST_UNSAVED_BYTES = 64 * 2**20
_COPIED_AT_ONCE = 16 * 2**20  # bytes

Address = tuple[str, str]
"""The hashes of a cell's content and of its labels."""


class Place(NamedTuple):
    """Where a stretch lies."""

    stretch: Stretch
    group: StoredGroup
    first_row: int

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + len(self.stretch.span))

    def within(self, span: range) -> Place:
        """The place of some of this stretch's replications."""
        narrower = self.stretch._replace(start=span.start, stop=span.stop)
        return Place(narrower, self.group, self.first_row + span.start - self.stretch.start)


def places_in(groups: Iterable[StoredGroup]) -> Iterator[Place]:
    for group in groups:
        row = 0
        for stretch in group.stretches:
            yield Place(stretch, group, row)
            row += stretch.stop - stretch.start


Rows = tuple[Stretch, pa.Table]


class RowFiles:
    def __init__(self, folder: Path, verify_claim: Callable[[], None]) -> None:
        self.folder, self._verify_claim = folder, verify_claim
        paths = sorted(folder.iterdir()) if folder.is_dir() else []
        by_path = {path: groups_in(path) for path in paths if path.name != SCRATCH}
        self.groups = {path: groups for path, groups in by_path.items() if groups}
        self.unreadable = [path for path, groups in by_path.items() if not groups]
        self._growing: JoinedFile | None = None
        self._is_saved, self._saved_at = True, -SAVE_SECONDS
        # Cells that share a row group are mostly read one after another.
        self._metadata = functools.lru_cache(8)(self._read_metadata)
        self._table = functools.lru_cache(2)(self._read_table)
        self._shared = functools.lru_cache(32)(self._decoded)

    @functools.cached_property
    def places(self) -> dict[Address, list[Place]]:
        by_address = defaultdict(list)
        for place in places_in(group for groups in self.groups.values() for group in groups):
            by_address[place.stretch[:2]].append(place)
        return by_address

    def rename(self, contents: Callable[[str], str]) -> None:
        """Read the rows from now on as if they had other contents."""
        for groups in self.groups.values():
            for k, group in enumerate(groups):
                stretches = [s._replace(content=contents(s.content)) for s in group.stretches]
                groups[k] = replace(group, stretches=stretches)
        vars(self).pop("places", None)

    def outcome(self, place: Place) -> Outcome:
        is_shared = len(place.group.stretches) > 1
        decoded = self._shared(place.group) if is_shared else self._decoded(place.group)
        return decoded.outcome(place.rows)

    def rows(self, place: Place) -> Rows:
        return place.stretch, self._table(place.group).slice(place.first_row, len(place.rows))

    def _decoded(self, group: StoredGroup) -> DecodedRows:
        return DecodedRows(self._read_table(group, rows.RESULTS))

    def _read_table(self, group: StoredGroup, columns: list[str] | None = None) -> pa.Table:
        self.save()
        if not group.is_intact():
            raise InputError(f"{group.path} is damaged. Run the study again to recompute it.")
        with group.path.open("rb") as file:
            if group.position is None:
                return (
                    pq.ParquetFile(file, pre_buffer=False).read(use_threads=False).cast(rows.SCHEMA)
                )
            metadata = self._metadata(self.groups[group.path][-1])
            return pq.ParquetFile(file, metadata=metadata, pre_buffer=False).read_row_group(
                group.position, columns, use_threads=False
            )

    def _read_metadata(self, last: StoredGroup) -> pq.FileMetaData:
        with last.path.open("rb") as file:
            return pq.read_metadata(file)

    def add(self, encoded: Iterable[RowGroups]) -> None:
        """Take in new rows. They reach the disk at the next `save`."""
        for more in encoded:
            file = self._growing = self._growing or self._file_to_grow()
            places, groups = self.places, file.add(more)
            self.groups[file.path], self._is_saved = file.groups, False
            for place in places_in(groups):
                places[place.stretch[:2]].append(place)
            if len(file.body) > _MOST_UNSAVED_BYTES:
                self.save()

    def _file_to_grow(self) -> JoinedFile:
        numbered = {path: int(hit[1]) for path in self.groups if (hit := _NAME.match(path.name))}
        last = self.groups[max(numbered)] if numbered else []
        if last and not _is_full(last):
            return reopened(last)
        # The random part keeps the names of different runs apart.
        name = f"rows-{1 + max(numbered.values(), default=0):06}-{secrets.token_hex(3)}.parquet"
        return JoinedFile(self.folder / name)

    def save(self, *, if_due: bool = False) -> None:
        file = self._growing
        if (
            not file
            or self._is_saved
            or (if_due and time.monotonic() < self._saved_at + SAVE_SECONDS)
        ):
            return
        self._verify_claim()
        self._write(file)
        self._is_saved, self._saved_at = True, time.monotonic()
        if _is_full(file.groups):
            self._growing = None

    def _write(self, file: JoinedFile) -> None:
        # Some readers of the folder would trip over a half-written file, even a hidden one.
        is_elsewhere = self.folder.is_symlink() or os.path.ismount(self.folder)
        scratch_folder = self.folder if is_elsewhere else self.folder.parent
        write_whole(file.path, file.body, file.footer(), scratch_folder=scratch_folder)

    def copy_in(self, copies: Iterable[Rows]) -> None:
        """Add and save rows that come from other files."""
        for more in _encoded(copies):
            self.add([more])
            self.save(if_due=True)
        self.save()

    def reduce(self, path: Path, kept: list[Place]) -> None:
        """Leave only these places in a file."""
        file = JoinedFile(path)
        for more in _encoded(map(self.rows, kept)):
            file.add(more)
        self._forget(path)
        if kept:
            self._write(file)
            self.groups[path] = file.groups
        else:
            path.unlink()

    def hand_over(self, path: Path, other: RowFiles) -> None:
        """Move a whole file."""
        self._forget(path)
        other.folder.mkdir(exist_ok=True)
        other._forget(target := other.folder / path.name)
        shutil.move(path, target)
        if groups := groups_in(target):
            other.groups[target] = groups

    def _forget(self, path: Path) -> None:
        self._verify_claim()
        self.save()
        self._growing = None
        self.groups.pop(path, None)
        vars(self).pop("places", None)

    def report_damage(self, path: Path, problem: str) -> None:
        """Keep a copy of a file that is about to be fixed or removed."""
        damaged = self.folder.parent / "damaged"
        logger.warning("%s %s. A copy is in %s.", path, problem, damaged)
        damaged.mkdir(exist_ok=True)
        if path.is_dir():
            shutil.move(path, damaged / f"{path.name}-{secrets.token_hex(3)}")
        else:
            shutil.copyfile(path, damaged / path.name)


def _is_full(groups: list[StoredGroup]) -> bool:
    return groups[-1].extent.stop > _FULL_BYTES or len(groups) > _FULL_GROUPS


def _encoded(copies: Iterable[Rows]) -> Iterator[RowGroups]:
    for batch in rows.in_batches(copies, lambda copy: copy[1].nbytes, _COPIED_AT_ONCE):
        stretches = [s._replace(has_failures=t["error"].null_count < len(t)) for s, t in batch]
        table = pa.concat_tables(table for _, table in batch).combine_chunks()
        yield from rows.row_groups(table, stretches)
