"""Outcomes as Parquet rows, all with one schema."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sizepower.cell import Labels
from sizepower.numerics.arrays import Mask, Text, no_failures
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.store.row_groups import RowGroups, Stretch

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

RESULTS = ["statistic", "pvalue", "choice", "outputs", "error"]
"""The columns that an `Outcome` is read from."""

_SHARED_ROWS = 2**15
GROUP_VALUES = 2**20
"""The most outputs in a row group. It is decoded whole, so this bounds a reader's memory."""

Computed = tuple[Labels, int, Outcome]
"""Consecutive replications of a cell: its labels, the number of the first, and their outcome."""


def table_of(computed: Sequence[Computed]) -> pa.Table:
    """A row for each replication. One that failed holds only its cause."""
    labels, starts, outcomes = zip(*computed, strict=True)
    sizes = [*map(len, outcomes)]
    columns = {
        name: _repeated(values, sizes, name)
        for name, values in zip(Labels._fields, zip(*labels, strict=True), strict=True)
    }
    spans = zip(starts, sizes, strict=True)
    columns["replication"] = np.concatenate([np.arange(a, a + size) for a, size in spans])
    joined = concatenate([replace(outcome, outputs={}) for outcome in outcomes])
    usable = joined.usable
    for name in "statistic", "pvalue", "choice":
        given = np.repeat([getattr(outcome, name) is not None for outcome in outcomes], sizes)
        columns[name] = _column(getattr(joined, name), given & usable, name)
    columns["outputs"] = _map_column(outcomes, usable)
    columns["error"] = _column(joined.error, ~usable, "error")
    return pa.table({name: columns[name] for name in SCHEMA.names})


def _repeated(values: Sequence[Any], counts: Sequence[int], name: str) -> Any:
    """Each value so many times. Parquet stores a dictionary as it does the values, but sooner."""
    encoded = pa.array(values, SCHEMA.field(name).type).dictionary_encode()
    return pa.DictionaryArray.from_arrays(np.repeat(encoded.indices, counts), encoded.dictionary)


def _column(values: Any, given: Mask, name: str) -> Any:
    kind = SCHEMA.field(name).type
    return pa.array(values, kind, ~given) if given.any() else pa.nulls(len(given), kind)


def _map_column(outcomes: Sequence[Outcome], usable: Mask) -> Any:
    kind, codes = SCHEMA.field("outputs").type, dict[str, int]()
    widths = usable * np.repeat([len(o.outputs) for o in outcomes], [*map(len, outcomes)])
    if not widths.any():
        return pa.nulls(len(usable), kind)
    keys, values = [], []
    for outcome in filter(lambda outcome: outcome.outputs, outcomes):
        kept = np.column_stack([*outcome.outputs.values()])[outcome.usable]
        name_codes = [codes.setdefault(name, len(codes)) for name in outcome.outputs]
        keys.append(np.tile(name_codes, len(kept)))
        values.append(kept.ravel())
    return pa.MapArray.from_arrays(
        np.concatenate([[0], np.cumsum(widths)]).astype(np.int32),
        pa.DictionaryArray.from_arrays(np.concatenate(keys, dtype=np.int32), [*codes]),
        pa.array(np.concatenate(values, dtype=float)),
        mask=pa.array(widths == 0),
    )


def relabelled(table: pa.Table, labels: Labels) -> pa.Table:
    """The table's rows under the labels of another cell."""
    for position, value in enumerate(labels):
        field = SCHEMA.field(position)
        table = table.set_column(
            position, field, pa.repeat(pa.scalar(value, field.type), len(table))
        )
    return table


def in_batches[T](
    entries: Iterable[T], size: Callable[[T], int], most: int = GROUP_VALUES
) -> Iterator[list[T]]:
    """Consecutive entries up to a total size. A larger entry stands alone."""
    batch, filled = list[T](), 0
    for entry in entries:
        if (filled := filled + (own := size(entry))) > most and batch:
            yield batch
            batch, filled = [], own
        batch.append(entry)
    if batch:
        yield batch


def row_groups(table: pa.Table, stretches: Sequence[Stretch]) -> Iterator[RowGroups]:
    """The table's rows, which are those of the stretches in turn. Short stretches share a group."""
    start = 0
    for batch in in_batches(stretches, lambda stretch: len(stretch.span), _SHARED_ROWS):
        size = sum(len(stretch.span) for stretch in batch)
        yield RowGroups.of_one(encode(table.slice(start, size)), batch)
        start += size


def encode(table: pa.Table) -> bytes:
    """A Parquet file with one row group."""
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=max(1, len(table)),
        compression="snappy",  # which even small builds of R's arrow can read
        use_dictionary=[*Labels._fields, "choice", "outputs.key_value.key", "error"],
        column_encoding={"replication": "DELTA_BINARY_PACKED"},
        write_statistics=[*Labels._fields, "replication"],
        write_page_checksum=True,
        write_page_index=False,  # a joined file would have the wrong offsets in it
        store_schema=False,
    )
    return bytes(sink.getvalue())


class DecodedRows:
    """The results in a table as arrays, from which each cell's rows are cheap to cut."""

    def __init__(self, table: pa.Table) -> None:
        self._error = _text(table["error"].combine_chunks())
        self._fields: dict[str, Any] = {}
        for name, read in ("statistic", _numbers), ("pvalue", _numbers), ("choice", _text):
            if (column := table[name].combine_chunks()).null_count < len(column):
                self._fields[name] = read(column), _numbers(column.is_valid())
        outputs = table["outputs"].combine_chunks()
        keys = outputs.keys.dictionary_encode()
        self._names, self._keys = keys.dictionary.to_pylist(), _numbers(keys.indices)
        self._offsets, self._values = _numbers(outputs.offsets), _numbers(outputs.items)

    def outcome(self, rows: range) -> Outcome:
        """The outcome of rows computed together, whose usable ones have the same outputs."""
        cut = slice(rows.start, rows.stop)
        fields = {name: x[cut] for name, (x, given) in self._fields.items() if given[cut].any()}
        first, end = self._offsets[rows.start], self._offsets[rows.stop]
        if first == end:
            return Outcome(self._error[cut], **fields)
        widths = np.diff(self._offsets[rows.start : rows.stop + 1])
        names = [self._names[key] for key in self._keys[first : first + widths.max()]]
        columns = np.full((len(names), len(rows)), np.nan)
        columns[:, widths > 0] = self._values[first:end].reshape(-1, len(names)).T
        return Outcome(self._error[cut], **fields, outputs=dict(zip(names, columns, strict=True)))


def _numbers(column: Any) -> Any:
    return column.to_numpy(zero_copy_only=False)


def _text(column: Any) -> Text:
    """Strings that share their few objects, which matters in a cell of millions."""
    if column.null_count == len(column):
        return no_failures(len(column))
    encoded = column.fill_null("").dictionary_encode()
    return np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()]  # type: ignore[no-any-return]
