"""A checksum that stands inside the file that it covers."""

import hashlib
import re

import pyarrow as pa
import pyarrow.parquet as pq

KEY, BLANK = "sizepower.checksum", "?" * 12
# Between the key and its value stand JSON's punctuation, or Parquet's type and length.
_STATED = re.compile(re.escape(KEY.encode()) + rb'(?:": "|\x18\x0c)(.{12})', re.DOTALL)


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[: len(BLANK)]


def filled_in(data: bytes) -> bytes:
    """The data with their checksum in place of the blank."""
    *_, stated = _STATED.finditer(data)
    return data[: stated.start(1)] + checksum(data).encode() + data[stated.end(1) :]


def is_intact(data: bytes, *, required: bool = False) -> bool:
    """Whether the data have the checksum that they state. Older files state none."""
    for stated in reversed([*_STATED.finditer(data)]):
        blank = data[: stated.start(1)] + BLANK.encode() + data[stated.end(1) :]
        return checksum(blank).encode() == stated[1]
    return not required


def as_parquet(table: pa.Table) -> bytes:
    """A Parquet file with a checksum of all of it, since its pages' own leave out the footer."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, write_page_checksum=True) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({KEY: BLANK})
    return filled_in(bytes(sink.getvalue()))
