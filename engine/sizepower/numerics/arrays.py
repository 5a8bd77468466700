"""The array types that the engine passes around, and the record of failures within a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.floating[Any]]
type Index = NDArray[np.integer[Any]]
type Mask = NDArray[np.bool_]

type Text = NDArray[np.object_]
"""A string per sample. As the causes of failure, it is empty where the sample did not fail."""

type Parameters = Mapping[str, Any]
"""Values by name: each a number, or an array with one entry per sample."""


_BLANK = np.array([""], dtype=object).tobytes()


ABSENT = np.uint64(0x7FF8_0000_0000_AB5E).view(np.float64)
"""The NaN that stands for an output which a replication lacks, and which is not stored."""


def is_absent(values: Array) -> Mask:
    return np.asarray(values.view(np.uint64) == ABSENT.view(np.uint64))


def finite_rows(x: Array) -> Mask:
    """Which samples hold only finite numbers."""
    if (finite := np.isfinite(x)).all():  # far quicker than a check of each short row
        return np.ones(len(x), dtype=bool)
    return np.asarray(finite.all(axis=tuple(range(1, x.ndim))))


def read_only(x: Any) -> Array:
    """`x` as contiguous, read-only floats, so that a kernel is compiled for one type."""
    view = np.ascontiguousarray(x, dtype=np.float64).view()
    view.flags.writeable = False
    return view


def clipped(x: Any, low: Any, high: Any) -> Array:
    """`np.clip` to floats, without the checks that are most of its cost on a small array."""
    return np.minimum(np.maximum(x, low, dtype=float), high)  # type: ignore[no-any-return]


def failures(failed: Mask | np.bool_, cause: str) -> Text:
    """`cause` where `failed`, and no failure elsewhere."""
    error = no_failures(failed.shape)
    if failed.any():
        error[failed] = cause
    return error


def no_failures(size: int | tuple[int, ...]) -> Text:
    """A batch in which nothing failed."""
    error = np.empty(size, dtype=object)
    error.fill("")
    return error


def has_failed(error: Text) -> Mask:
    """`error != ""`, many times faster in the usual case that nothing has."""
    return np.zeros(len(error), dtype=bool) if _is_blank(error) else np.asarray(error != "")


def _is_blank(error: Text) -> bool:
    # The bytes are addresses, and Python has one empty string. Any other only takes the slow way.
    return error.tobytes() == _BLANK * error.size


def first_cause(*errors: Text) -> Text:
    """For each sample, the first failure among `errors`."""
    first = errors[0]
    for error in errors[1:]:
        if not _is_blank(error):
            first = np.where(first == "", error, first)
    return first


def common(first: range, second: range) -> range:
    """The overlap of two stretches of replications."""
    return range(max(first.start, second.start), min(first.stop, second.stop))
