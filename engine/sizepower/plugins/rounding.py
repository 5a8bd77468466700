"""Recognise a plug-in whose data differ only by rounding, as between two processors.

The data themselves are not stored, since they may be large or confidential. Each number is put on
a grid, and only a hash of the grid's cells is kept. A number near the edge of its cell could cross
it by rounding, so one stored bit for each number says whether its grid is shifted by half a cell.
A change of less than a quarter of a cell then never shows, and one of more than a cell always does.
"""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array
from sizepower.plugins.fingerprint import Fingerprint

_CELL, _CELL_OF_SINGLES = 1e-11, 1e-5  # relative to the number
_FLOOR = 0.1


class Record(NamedTuple):
    """What a run folder keeps of a fingerprint."""

    kind: str
    key: str
    """The digest under which the outcomes are stored."""
    exact: str
    outline: str
    cells: str
    shifts: str

    @classmethod
    def of(cls, kind: str, fingerprint: Fingerprint) -> Record:
        places = _places(fingerprint.inexact)
        with np.errstate(invalid="ignore"):
            shifts = np.abs(places - np.round(places)) < 0.25
        bits = base64.b64encode(np.packbits(shifts).tobytes()).decode()
        digests = fingerprint.digest, fingerprint.exact, fingerprint.outline
        return cls(kind, *digests, _hash_of_cells(places, shifts), bits)

    def matches(self, fingerprint: Fingerprint) -> bool:
        """Whether it is of the same data, or of the same files and nearly the same data."""
        if fingerprint.exact == self.exact or fingerprint.outline != self.outline:
            return fingerprint.exact == self.exact
        places = _places(fingerprint.inexact)
        bits = np.frombuffer(base64.b64decode(self.shifts), np.uint8)
        return _hash_of_cells(places, np.unpackbits(bits, count=len(places))) == self.cells


def _hash_of_cells(places: Array, shifts: Any) -> str:
    cells = np.floor(places + shifts / 2) + 0.0  # which turns -0 into 0
    cells[np.isnan(cells)] = 0.5  # NaN has many bit patterns, and no cell has this one
    return hashlib.sha256(cells.tobytes()).hexdigest()[:20]


def _places(inexact: Sequence[Any]) -> Array:
    """All the numbers, in units of their cells."""
    scalars = np.array([x for x in inexact if isinstance(x, float)])
    arrays = [np.asarray(x) for x in inexact if not isinstance(x, float)]
    with np.errstate(all="ignore"):
        parts = [np.sign(scalars), np.log(np.abs(scalars)) / _CELL]
        parts += [part.ravel() for array in arrays if array.size for part in _of_array(array)]
    return np.concatenate(parts)


def _of_array(array: Any) -> Iterator[Array]:
    """The entries on a scale that is logarithmic down to a floor, and then the floors.

    An entry that is zero in theory is noise in practice, so below the floor the scale is linear.
    The floor is a tenth of the least of 1 and the largest entries of the entry's row and column.
    Without the 1, a GDP would hide any edit to a probability beside it.
    """
    cell = _CELL if np.finfo(array.dtype).bits >= 64 else _CELL_OF_SINGLES
    array = np.atleast_1d(array).astype(np.result_type(array, np.float64))
    moduli = np.where(np.isfinite(array), np.abs(array), 0)
    axes = [axis for axis, length in enumerate(array.shape) if length > 1] or [0]
    floors = [_FLOOR * np.minimum(moduli.max(axis, keepdims=True), 1) for axis in axes]
    floor = np.minimum.reduce(np.broadcast_arrays(*floors))
    for part in (array.real, array.imag) if np.iscomplexobj(array) else (array,):
        yield np.arcsinh(part / np.where(floor > 0, floor, 1)) / cell
    yield from (np.log(each) / cell for each in floors)
