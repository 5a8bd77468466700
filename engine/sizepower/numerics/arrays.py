"""The array types that the engine passes around, and the record of failures within a batch."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Index: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

Text: TypeAlias = NDArray[np.object_]
"""A string per sample. As the causes of failure, it is empty where the sample did not fail."""

Parameters: TypeAlias = Mapping[str, Any]
"""Values by name: each a number, or an array with one entry per sample."""


def finite_rows(x: Array) -> Mask:
    """Which samples hold only finite numbers."""
    return np.asarray(np.isfinite(x).all(axis=tuple(range(1, x.ndim))))


def failures(failed: Mask | np.bool_, cause: str) -> Text:
    """`cause` where `failed`, and no failure elsewhere."""
    return np.array(["", cause], dtype=object)[np.asarray(failed, dtype=np.intp)]


def no_failures(size: int) -> Text:
    """A batch in which nothing failed."""
    return np.full(size, "", dtype=object)


def first_cause(*errors: Text) -> Text:
    """For each sample, the first failure among `errors`."""
    first = errors[0]
    for error in errors[1:]:
        if any(error.tolist()):
            first = np.where(first == "", error, first)
    return first


def common(first: range, second: range) -> range:
    """The overlap of two stretches of replications."""
    return range(max(first.start, second.start), min(first.stop, second.stop))
