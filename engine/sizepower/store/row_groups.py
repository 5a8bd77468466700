"""Row groups as workers encode them, and the Parquet file that joins them without decoding."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.store import checksums, thrift

_MAGIC = b"PAR1"
_END = 8  # the footer's length, and the magic again
_INDEX, _CHECKSUM = b"sizepower.row_groups", checksums.KEY.encode()
FORMAT_1 = re.compile(r"(\w{20})-(\w{12})-(\d{10})-(\d{10})-(\w{12})\.parquet")

# The numbers of fields in Parquet's specification, parquet.thrift.
_NUM_ROWS, _ROW_GROUPS, _KEY_VALUES = 3, 4, 5  # of FileMetaData
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # of RowGroup
_CHUNK_OFFSET, _COLUMN = 2, 3  # of ColumnChunk
_PAGE_OFFSETS = 9, 10, 11  # of ColumnMetaData


class Stretch(NamedTuple):
    """Consecutive replications of one cell."""

    content: str
    """A hash of all that decides the outcomes."""
    labels: str
    """A hash of the cell's labels."""
    start: int
    stop: int
    has_failures: bool

    @property
    def span(self) -> range:
        return range(self.start, self.stop)


class RowGroups(NamedTuple):
    """A Parquet file, and for each of its row groups the checksum and the stretches in it."""

    data: bytes
    contents: list[tuple[str, list[Stretch]]]

    @classmethod
    def of_one(cls, data: bytes, stretches: list[Stretch]) -> RowGroups:
        return cls(data, [(checksums.checksum(data[len(_MAGIC) : _footer_start(data)]), stretches)])


def _footer_start(data: bytes) -> int:
    return len(data) - _END - int.from_bytes(data[-_END : -len(_MAGIC)], "little")


@dataclass(frozen=True, eq=False, slots=True)
class StoredGroup:
    """A row group on disk. A file of format 1 counts as one, and has no `position`."""

    path: Path
    position: int | None
    extent: range
    """The row group's bytes in the file."""
    checksum: str
    stretches: list[Stretch]

    def is_intact(self) -> bool:
        with self.path.open("rb") as file:
            file.seek(self.extent.start)
            return checksums.checksum(file.read(len(self.extent))) == self.checksum


class JoinedFile:
    """A file that grows by row groups. Its footer lists what they hold, and has a checksum too."""

    def __init__(self, path: Path) -> None:
        self.path, self.body = path, bytearray(_MAGIC)
        self._footer: thrift.Struct = {}
        self._entries: list[tuple[StoredGroup, bytes, str]] = []
        """Each group with its part of the footer and of the index. Ctrl-C cannot part the three."""

    @property
    def groups(self) -> list[StoredGroup]:
        return [group for group, _, _ in self._entries]

    def add(self, more: RowGroups) -> list[StoredGroup]:
        data, shift, first = more.data, len(self.body) - len(_MAGIC), len(self._entries)
        self._footer = thrift.decode(data[_footer_start(data) : -_END])
        self.body += memoryview(data)[len(_MAGIC) : _footer_start(data)]
        _, (_, groups) = self._footer[_ROW_GROUPS]
        for group in groups:
            _shift(group, shift)
        edges = [*(group[_GROUP_OFFSET][1] for group in groups), len(self.body)]
        for k, (checksum, stretches) in enumerate(more.contents):
            start, stop = edges[k : k + 2]
            stored = StoredGroup(self.path, first + k, range(start, stop), checksum, stretches)
            listed = json.dumps([start, stop, checksum, stretches])
            self._entries.append((stored, thrift.encode(groups[k]), listed))
        return [group for group, _, _ in self._entries[first:]]

    def footer(self) -> bytes:
        """All that follows `body` in the file."""
        index = f"[{','.join(listed for _, _, listed in self._entries)}]".encode()
        pairs = [
            {1: (thrift.BINARY, key), 2: (thrift.BINARY, value)}
            for key, value in ((_INDEX, index), (_CHECKSUM, checksums.BLANK.encode()))
        ]
        rows = sum(len(stretch.span) for group in self.groups for stretch in group.stretches)
        changes = {
            _NUM_ROWS: (thrift.I64, rows),
            _ROW_GROUPS: (thrift.LIST, (thrift.STRUCT, [group for _, group, _ in self._entries])),
            _KEY_VALUES: (thrift.LIST, (thrift.STRUCT, pairs)),
        }
        blank = thrift.encode(self._footer | changes)
        return checksums.filled_in(blank) + len(blank).to_bytes(4, "little") + _MAGIC


def _shift(group: thrift.Struct, distance: int) -> None:
    """Move a row group's offsets. One of 0 stands for none."""
    group.pop(_ORDINAL, None)
    places = [(group, _GROUP_OFFSET)]
    for chunk in group[_COLUMNS][1][1]:
        places += [(chunk, _CHUNK_OFFSET), *((chunk[_COLUMN][1], page) for page in _PAGE_OFFSETS)]
    for fields, number in places:
        if number in fields and fields[number][1]:
            fields[number] = thrift.I64, fields[number][1] + distance


def groups_in(path: Path) -> list[StoredGroup] | None:
    """What a file says that it holds. None if it is not ours, or its footer is damaged."""
    if path.is_dir():
        return None
    if name := FORMAT_1.fullmatch(path.name):
        content, labels, first, end, checksum = name.groups()
        stretch = Stretch(content, labels, int(first), int(end), has_failures=True)
        return [StoredGroup(path, None, range(path.stat().st_size), checksum, [stretch])]
    try:
        with path.open("rb") as file:
            footer = _footer(file)
        stated = pq.read_metadata(pa.BufferReader(_MAGIC + footer)).metadata or {}
    except ValueError, pa.ArrowException:
        return None
    except OSError as error:
        if error.errno:  # the machine's fault, and not the file's
            raise
        return None
    if _INDEX not in stated or not checksums.is_intact(footer[:-_END], required=True):
        return None
    return [
        StoredGroup(path, position, range(start, stop), checksum, [Stretch(*s) for s in stretches])
        for position, (start, stop, checksum, stretches) in enumerate(json.loads(stated[_INDEX]))
    ]


def _footer(file: BinaryIO) -> bytes:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - _END))
    file.seek(max(0, size + _footer_start(file.read()) - _END))
    return file.read()


def reopened(groups: Sequence[StoredGroup]) -> JoinedFile:
    """The file of these groups, ready to grow again."""
    file = JoinedFile(groups[0].path)
    file.add(RowGroups(file.path.read_bytes(), [(g.checksum, g.stretches) for g in groups]))
    return file
