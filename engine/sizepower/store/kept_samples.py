"""`samples.parquet`: samples of plug-in DGPs, so that figures can show them without the plug-in."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.numerics.arrays import Array
from sizepower.numerics.batches import entries_of
from sizepower.store import checksums
from sizepower.store.files import write_whole

_SCHEMA = pa.schema(
    {
        "dgp": pa.string(),
        "n": pa.int64(),
        "point": pa.string(),
        "replication": pa.int64(),
        "is_named": pa.bool_(),
        "variable": pa.string(),
        "values": pa.list_(pa.float64()),
    }
)


class SampleName(NamedTuple):
    dgp: str
    n: int
    point: str
    replication: int


class Variables(NamedTuple):
    """What a figure can show of a sample."""

    is_named: bool
    series: dict[str, Array]
    """Each entry that is a series of numbers, or else each coordinate, as `x1`, `x2` and so on."""

    @classmethod
    def of(cls, sample: Any) -> Variables:
        if isinstance(sample, np.ndarray):
            columns = enumerate(sample.reshape(len(sample), -1).T, 1)
            return cls(False, {f"x{j}": values for j, values in columns})
        entries = entries_of(sample).items()
        numeric = {name: x for name, x in entries if np.ndim(x) == 1 and x.dtype.kind in "biuf"}
        return cls(True, {name: x.astype(float) for name, x in numeric.items()})


def write(file: Path, samples: Mapping[SampleName, Variables]) -> None:
    rows = [
        name._asdict() | {"is_named": sample.is_named, "variable": variable, "values": values}
        for name, sample in samples.items()
        for variable, values in sample.series.items()
    ]
    write_whole(file, checksums.as_parquet(pa.Table.from_pylist(rows, _SCHEMA)))


def read(file: Path) -> dict[SampleName, Variables]:
    """It gives none if the file is missing or damaged."""
    samples: dict[SampleName, Variables] = {}
    if file.exists() and checksums.is_intact(data := file.read_bytes(), required=True):
        table = pq.ParquetFile(io.BytesIO(data), pre_buffer=False).read(use_threads=False)
        for row in table.to_pylist():
            name = SampleName(*(row[field] for field in SampleName._fields))
            sample = samples.setdefault(name, Variables(row["is_named"], {}))
            sample.series[row["variable"]] = np.array(row["values"], dtype=float)
    return samples
