"""Give each procedure what it takes of a batch: the whole, or an array from named samples."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import (
    Array,
    Index,
    Text,
    failures,
    finite_rows,
    first_cause,
    has_failed,
    no_failures,
)
from sizepower.numerics.batches import entries_of
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.procedures.design import Chosen, Design
from sizepower.procedures.isolation import isolated
from sizepower.procedures.outcome import Outcome, failed, in_order
from sizepower.procedures.procedure import Procedure

Groups = list[tuple[Index, Samples]]
"""Batches whose samples have one shape, each after its positions in the whole."""


def run_on_batch(procedure: Procedure, design: Design, samples: Samples, error: Text) -> Outcome:
    """The outcome on each sample, or its `error` if it has one. `design` is the one it sees."""
    undrawn = tuple((row, error[row]) for row in np.flatnonzero(has_failed(error)).tolist())
    groups, error = _groups(samples, undrawn, design, procedure.variable)
    pieces = [(rows, _run(procedure, design, group)) for rows, group in groups]
    lost = np.flatnonzero(has_failed(error))
    return in_order([*pieces, (lost, Outcome(error[lost]))])


def _run(procedure: Procedure, design: Design, samples: Samples) -> Outcome:
    if design.entry and (samples.n, samples.dimension) != (design.n, design.dimension):
        if samples.dimension != design.dimension or procedure.references(design):
            shape = f"{procedure.variable!r} has shape {samples.x.shape[1:]}"
            return failed(samples.size, f"{shape}, and in the trial draws {design.entry.shape}")
        design = replace(design, n=samples.n)
        if samples.n < (least := procedure.least_n(design)):
            return failed(samples.size, f"{procedure.variable!r} has fewer than {least} values")
    return isolated(lambda some: procedure.run(some, design), samples)


@shared
def _groups(
    samples: Samples, undrawn: tuple[tuple[int, str], ...], design: Design, variable: Chosen
) -> tuple[Groups, Text]:
    """The samples that can be used, and the cause for each of the others."""
    error = no_failures(samples.size)
    for row, cause in undrawn:
        error[row] = cause
    drawn = np.flatnonzero(~has_failed(error))
    usable = samples if len(drawn) == samples.size else samples.take(drawn)
    if design.source is None or not len(drawn):
        return [(drawn, usable)] if len(drawn) else [], error
    cause = f"{variable!r} holds NaN or infinity" if variable else "the DGP gave no finite sample"
    groups: Groups = []
    for rows, x in _arrays(usable, design, variable):
        causes = failures(~finite_rows(x), cause)
        if design.made_by:
            x, unmade = design.made_by.made(x.reshape(*x.shape[:2], -1))
            causes = first_cause(causes, unmade)
        error[drawn[rows]], kept = causes, ~has_failed(causes)
        if kept.any():
            numbers = usable.replications[rows[kept]]
            groups.append((drawn[rows[kept]], replace(usable, data=x[kept], replications=numbers)))
    return groups, error


def _arrays(samples: Samples, design: Design, variable: Chosen) -> list[tuple[Index, Array]]:
    """The variable, or all the columns, as arrays of numbers that each have one shape."""
    if not samples.is_named:
        return [(np.arange(samples.size), samples.x)]
    if isinstance(samples.data, dict):
        return [(np.arange(samples.size), _numbers(samples.data, design, variable, axes=1))]
    arrays = [_numbers(sample, design, variable, axes=0) for sample in samples.data]
    by_shape = defaultdict(list)
    for row, array in enumerate(arrays):
        by_shape[array.shape].append(row)
    return [(np.array(rows), np.stack([arrays[r] for r in rows])) for rows in by_shape.values()]


def _numbers(named: Any, design: Design, variable: Chosen, axes: int) -> Array:
    """A single column loses its axis. `axes` is 1 for a batch, and 0 for one sample."""
    if isinstance(variable, tuple):
        columns = [_numbers(named, design, name, axes) for name in variable]
        return np.concatenate([c.reshape(*c.shape[: axes + 1], -1) for c in columns], axis=-1)
    what = f"'{variable}'" if variable else "a DataFrame"
    try:
        values = np.asarray(named if variable is None else entries_of(named)[variable], dtype=float)
    except KeyError, TypeError, ValueError:
        problem = f"the plug-in '{design.dgp.kind}' gave a sample without numbers in {what}"
        raise InputError(f"{problem}; expected what its trial draws gave") from None
    if variable is None and values.shape != (design.n, design.dimension):
        problem = f"the plug-in '{design.dgp.kind}' gave {what} of shape {values.shape}"
        raise InputError(f"{problem}; expected shape {(design.n, design.dimension)}")
    return values[..., 0] if values.shape[axes + 1 :] == (1,) else values
