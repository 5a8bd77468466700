"""Outcomes as Parquet rows, all with one schema."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.numerics.arrays import Array, Text, no_failures
from sizepower.procedures.outcome import Outcome
from sizepower.study.cell import Labels

SCHEMA = pa.schema(
    [
        ("dgp", pa.string()),
        ("n", pa.int64()),
        ("procedure", pa.string()),
        ("point", pa.string()),
        ("replication", pa.int64()),
        ("statistic", pa.float64()),
        ("pvalue", pa.float64()),
        ("choice", pa.string()),
        ("outputs", pa.map_(pa.string(), pa.float64())),
        ("error", pa.string()),
    ]
)
_RESULTS = ["statistic", "pvalue", "choice", "outputs", "error"]


def encode(labels: Labels, start: int, outcome: Outcome) -> bytes:
    """A Parquet file of consecutive replications. One that failed holds only its cause."""
    size, failed = len(outcome), ~outcome.usable
    columns = {
        name: pa.repeat(pa.scalar(value, SCHEMA.field(name).type), size)
        for name, value in labels._asdict().items()
    }
    columns["replication"] = pa.array(np.arange(start, start + size))
    for name in "statistic", "pvalue", "choice":
        values, kind = getattr(outcome, name), SCHEMA.field(name).type
        columns[name] = pa.nulls(size, kind) if values is None else pa.array(values, kind, failed)
    columns["outputs"] = _map_column(outcome)
    columns["error"] = pa.array(outcome.error, pa.string(), ~failed)
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table(columns, schema=SCHEMA),
        sink,
        compression="zstd",
        use_dictionary=["dgp", "n", "procedure", "point", "choice", "error"],
        write_page_checksum=True,
    )
    return bytes(sink.getvalue())


def decode(data: bytes) -> Outcome:
    """The outcome in a file that `encode` made."""
    table = pq.ParquetFile(pa.BufferReader(data)).read(_RESULTS, use_threads=False)
    statistic, pvalue, choice, outputs, error = (table[name].combine_chunks() for name in _RESULTS)

    def given(column: Any) -> bool:
        return bool(column.null_count < len(column))

    return Outcome(
        _text(error) if given(error) else no_failures(len(table)),
        statistic=statistic.to_numpy(zero_copy_only=False) if given(statistic) else None,
        pvalue=pvalue.to_numpy(zero_copy_only=False) if given(pvalue) else None,
        choice=_text(choice) if given(choice) else None,
        outputs=_outputs(outputs) if given(outputs) else {},
    )


def _map_column(outcome: Outcome) -> Any:
    kind, usable = SCHEMA.field("outputs").type, outcome.usable
    if not outcome.outputs:
        return pa.nulls(len(outcome), kind)
    width = len(outcome.outputs)
    offsets = np.concatenate([[0], np.cumsum(usable * width)]).astype(np.int32)
    keys = pa.array(list(outcome.outputs)).take(np.tile(np.arange(width), usable.sum()))
    values = np.column_stack(list(outcome.outputs.values()))[usable].ravel().astype(float)
    return pa.MapArray.from_arrays(offsets, keys, pa.array(values), kind, mask=pa.array(~usable))


def _outputs(column: Any) -> dict[str, Array]:
    rows = np.repeat(np.arange(len(column)), np.diff(column.offsets.to_numpy()))
    keys = column.keys.dictionary_encode()
    table = np.full((len(keys.dictionary), len(column)), np.nan)
    table[keys.indices.to_numpy(), rows] = column.items.to_numpy(zero_copy_only=False)
    return dict(zip(keys.dictionary.to_pylist(), table, strict=True))


def _text(column: Any) -> Text:
    """Strings that share their few objects, which matters in a cell of millions."""
    encoded = column.fill_null("").dictionary_encode()
    return np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()]  # type: ignore[no-any-return]
