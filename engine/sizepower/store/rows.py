"""Outcomes as Parquet rows, all with one schema."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
lazy import pandas as pd

from sizepower.cell import Labels
from sizepower.numerics.arrays import ABSENT, Mask, Text, is_absent, no_failures
from sizepower.procedures.outcome import Outcome, concatenate
from sizepower.procedures.outputs import aligned, has_labels, in_natural_order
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
    """Each row's own outputs, so that it does not depend on the rows that were computed with it."""
    codes, keys, values = dict[str, int](), [], []
    widths, end = np.zeros(len(usable), dtype=int), 0
    for outcome in outcomes:
        start, end, outputs = end, end + len(outcome), outcome.outputs
        if names := in_natural_order(outputs) if has_labels(outputs) else [*outputs]:
            table = np.stack([outputs[name] for name in names], axis=1, dtype=float)
            kept = usable[start:end, None] & ~is_absent(table)
            name_codes = np.array([codes.setdefault(name, len(codes)) for name in names], np.int32)
            keys.append(np.broadcast_to(name_codes, kept.shape)[kept])
            values.append(table[kept])
            widths[start:end] = kept.sum(axis=1)
    if not widths.any():
        return pa.nulls(len(usable), SCHEMA.field("outputs").type)
    return pa.MapArray.from_arrays(
        np.concatenate([[0], np.cumsum(widths)]).astype(np.int32),
        pa.DictionaryArray.from_arrays(np.concatenate(keys), [*codes]),
        pa.array(np.concatenate(values)),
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
        """The outcome of some rows of one cell."""
        cut = slice(rows.start, rows.stop)
        fields = {name: x[cut] for name, (x, given) in self._fields.items() if given[cut].any()}
        first, end = self._offsets[rows.start], self._offsets[rows.stop]
        if first == end:
            return Outcome(self._error[cut], **fields)
        widths = np.diff(self._offsets[rows.start : rows.stop + 1])
        keys, values = self._keys[first:end], self._values[first:end]
        codes = keys[: widths.max()]
        is_regular = np.array_equal(keys, np.tile(codes, np.count_nonzero(widths)))
        if is_regular:
            columns = np.full((len(codes), len(rows)), ABSENT)
            columns[:, widths > 0] = values.reshape(-1, len(codes)).T
        else:
            codes, which = np.unique(keys, return_inverse=True)
            columns = np.full((len(codes), len(rows)), ABSENT)
            columns[which, np.repeat(np.arange(len(rows)), widths)] = values
        names = [self._names[code] for code in codes]
        return Outcome(self._error[cut], **fields, outputs=dict(zip(names, columns, strict=True)))


def _numbers(column: Any) -> Any:
    return column.to_numpy(zero_copy_only=False)


def _text(column: Any) -> Text:
    """Strings that share their few objects, which matters in a cell of millions."""
    if column.null_count == len(column):
        return no_failures(len(column))
    encoded = column.fill_null("").dictionary_encode()
    return np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()]  # type: ignore[no-any-return]


def with_aligned_outputs(rows: pd.DataFrame) -> pd.DataFrame:
    """Stored rows in which each component of a labelled vector has one label in each cell."""
    given = rows[rows["outputs"].notna()]
    for _, cell in given.groupby(list(Labels._fields), sort=False)["outputs"]:
        if has_labels({name for entries in cell for name, _ in entries}):
            by_row = [{name: np.array([x]) for name, x in entries} for entries in cell]
            joined = concatenate([Outcome(no_failures(1), outputs=one) for one in by_row])
            outputs, _ = aligned(joined.outputs)
            table = np.column_stack([*outputs.values()])
            entries = [
                [*itertools.compress(zip(outputs, row.tolist(), strict=True), ~is_absent(row))]
                for row in table
            ]
            rows.loc[cell.index, "outputs"] = pd.Series(entries, cell.index, dtype=object)
    return rows
