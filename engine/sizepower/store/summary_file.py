"""`summary.parquet`: the measures, with the warnings about them in the file's metadata."""

import io
import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.store import checksums
from sizepower.tabular.parquet import read_frame

_KEY, _LABELS, _BASIS = b"sizepower.warnings", b"sizepower.labels", b"sizepower.basis"


class RunWarning(NamedTuple):
    cells: str
    """Which cells the warning concerns, in words."""
    text: str
    rows: list[int]
    """The rows of the summary that it concerns."""
    is_note: bool = False
    """Whether the warning only explains the numbers, and casts no doubt on them."""

    def __str__(self) -> str:
        return f"{self.cells}: {self.text}"

    @property
    def heading(self) -> str:
        return "Note" if self.is_note else "Warning"


def encode(
    summary: pd.DataFrame, warnings: list[RunWarning], labels: dict[int, str], basis: str
) -> bytes:
    table = pa.Table.from_pandas(summary, preserve_index=False)
    metadata = {_KEY: json.dumps([warning._asdict() for warning in warnings]), _BASIS: basis}
    metadata[_LABELS] = json.dumps(labels)
    return checksums.as_parquet(table.replace_schema_metadata(table.schema.metadata | metadata))


def read(file: Path) -> pd.DataFrame:
    if not checksums.is_intact(data := file.read_bytes()):
        raise ValueError("the checksum is wrong")
    return read_frame(io.BytesIO(data), verify_pages=True)


def read_warnings(file: Path) -> list[RunWarning]:
    return [RunWarning(**fields) for fields in json.loads(_metadata(file).get(_KEY, b"[]"))]


def read_labels(file: Path) -> dict[int, str]:
    """For each row that is of a component of a labelled vector, that label."""
    return {int(row): text for row, text in json.loads(_metadata(file).get(_LABELS, "{}")).items()}


def read_basis(file: Path) -> str:
    """A hash of all that the summary was computed from, or nothing."""
    return _metadata(file).get(_BASIS, b"").decode()


def _metadata(file: Path) -> dict[bytes, bytes]:
    with file.open("rb") as opened:
        return pq.read_schema(opened).metadata or {}
