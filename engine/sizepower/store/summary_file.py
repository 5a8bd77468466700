"""`summary.parquet`: the measures, with the warnings about them in the file's metadata."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

_KEY = b"sizepower.warnings"


class RunWarning(NamedTuple):
    cells: str
    """Which cells it concerns, in words."""
    text: str
    rows: list[int]
    """The rows of the summary that it concerns."""

    def __str__(self) -> str:
        return f"{self.cells}: {self.text}"


def encode(summary: pd.DataFrame, warnings: list[RunWarning]) -> bytes:
    table = pa.Table.from_pandas(summary, preserve_index=False)
    metadata = {_KEY: json.dumps([warning._asdict() for warning in warnings])}
    sink = pa.BufferOutputStream()
    annotated = table.replace_schema_metadata(table.schema.metadata | metadata)
    pq.write_table(annotated, sink, write_page_checksum=True)
    return bytes(sink.getvalue())


def read_warnings(file: Path) -> list[RunWarning]:
    stored = (pq.read_schema(file).metadata or {}).get(_KEY, "[]")
    return [RunWarning(**fields) for fields in json.loads(stored)]
