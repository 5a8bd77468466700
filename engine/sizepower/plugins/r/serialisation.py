"""Values in the format of R's `serialize`, version 2, as far as vectors and lists need it.

The format is described in "R Internals", section 1.8. Numbers are big-endian.
"""

import functools
import io
import struct
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sizepower.numerics.batches import Described
from sizepower.plugins.forms import is_frame

_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL, _INTEGER, _DOUBLE, _STRINGS, _LIST = (
    1,
    2,
    9,
    10,
    13,
    14,
    16,
    19,
)
_NULL, _REFERENCE = 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _IS_UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NA_INTEGER, _NA_LENGTH = -(2**31), -1
_OLDEST_R = 0x020300
_HEADER = b"X\n" + struct.pack(">3i", 2, _OLDEST_R, _OLDEST_R)


class Vector(NamedTuple):
    """An R vector or list that has attributes, such as `names`, `dim` or `levels`."""

    values: Any
    attributes: dict[str, Any]


def serialised(value: Any) -> bytes:
    return _HEADER + _written(value)


def _integers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)


def _written(value: Any) -> bytes:
    if value is None:
        return _integers(_NULL)
    values, attributes = _as_vector(value)
    kind, data = _entries(values)
    flags = _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    pairs = [
        _integers(_PAIR | _HAS_TAG, _SYMBOL) + _characters(name) + _written(attribute)
        for name, attribute in attributes.items()
    ]
    end = _integers(_NULL) if pairs else b""
    return b"".join([_integers(kind | flags, len(values)), data, *pairs, end])


def _as_vector(value: Any) -> Vector:
    """Numbers become doubles, since R's integers overflow. A list of scalars becomes a vector."""
    if isinstance(value, Vector):
        return value
    if isinstance(value, Mapping):
        return Vector([*value.values()], {"names": np.array([*map(str, value)], dtype=object)})
    if is_frame(value):
        return _of_frame(value)
    if str(getattr(value, "dtype", "")) == "category":
        return _factor(value)
    if isinstance(value, list | tuple):
        kinds = {float if type(entry) is int else type(entry) for entry in value}
        if len(kinds) > 1 or not kinds <= {float, bool, str}:
            return Vector(list(value), {})
    array = np.asarray(value)
    attributes: dict[str, Any] = {"dim": integer_vector(array.shape)} if array.ndim > 1 else {}
    if isinstance(value, Described) and value.template:
        attributes["template"] = value.template
    if isinstance(value, np.ma.MaskedArray):
        array = np.ma.filled(value.astype(float), np.nan)
    return Vector(array.ravel(order="F"), attributes)


def _of_frame(frame: Any) -> Vector:
    """Its `attrs` say whether it came from R as a matrix, and hold its columns' templates."""
    if frame.attrs.get("is_matrix"):
        values, attributes = _as_vector(frame.to_numpy())
        return Vector(values, attributes | {"dimnames": [None, [*map(str, frame.columns)]]})
    columns = {name: _column(series) for name, series in frame.items()}
    for name, template in frame.attrs.get("templates", {}).items():
        if name in columns:
            columns[name] = Vector(columns[name], {"template": template})
    return data_frame(columns, len(frame))


def data_frame(columns: Mapping[str, Any], rows: int) -> Vector:
    values, names = _as_vector(columns)
    row_numbers = integer_vector([_NA_INTEGER, -rows])  # R's shorthand for 1 to `rows`
    return Vector(values, names | {"class": "data.frame", "row.names": row_numbers})


def _factor(categorical: Any) -> Vector:
    codes = categorical.codes.astype(int)
    levels = np.array([*map(str, categorical.categories)], dtype=object)
    classes = ["ordered", "factor"] if categorical.ordered else ["factor"]
    numbers = integer_vector(np.where(codes < 0, _NA_INTEGER, codes + 1))
    return Vector(numbers.values, {"levels": levels, "class": classes})


def _column(series: Any) -> Any:
    if str(series.dtype) == "category":
        return series.array
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    if series.dtype.kind in "fiub":
        return series.to_numpy(dtype=float, na_value=np.nan)
    return series.to_numpy(dtype=object, na_value=None)


def integer_vector(numbers: Any) -> Vector:
    """Numbers that R is to hold as integers."""
    return Vector(np.asarray(numbers, dtype=">i4"), {})


def _entries(values: Any) -> tuple[int, bytes]:
    if isinstance(values, list):
        return _LIST, b"".join(map(_written, values))
    if values.dtype == ">i4":
        return _INTEGER, values.tobytes()
    if values.dtype.kind == "b":
        return _LOGICAL, values.astype(">i4").tobytes()
    if values.dtype.kind in "fiu":
        return _DOUBLE, values.astype(">f8").tobytes()
    entries = values.tolist()
    if values.dtype == object and not any(isinstance(entry, str) for entry in entries) and entries:
        return _DOUBLE, np.array(entries, dtype=">f8").tobytes()
    return _STRINGS, b"".join(_characters(None if x is None or x != x else str(x)) for x in entries)


@functools.lru_cache(maxsize=1024)
def _characters(text: str | None) -> bytes:
    if text is None:
        return _integers(_CHARACTERS, _NA_LENGTH)
    data = text.encode(errors="surrogateescape")
    return _integers(_CHARACTERS | _IS_UTF8, len(data)) + data


def unserialised(data: bytes) -> Any:
    """None, an array, a list, or a `Vector` if it has attributes. NA becomes NaN or None."""
    return _Reader(data[len(_HEADER) :]).value()


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._read, self._symbols = io.BytesIO(data).read, list[str]()

    def _integer(self) -> int:
        return int.from_bytes(self._read(4), signed=True)

    def value(self) -> Any:
        flags = self._integer()
        if (kind := flags & 0xFF) == _NULL:
            return None
        if kind == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._symbols.append(self.value())
            return self._symbols[-1]
        if kind == _PAIR:
            return {self.value(): self.value(), **(self.value() or {})}
        values = self._entries(kind, self._integer())
        return Vector(values, self.value()) if flags & _HAS_ATTRIBUTES else values

    def _entries(self, kind: int, length: int) -> Any:
        if kind == _CHARACTERS:
            return None if length == _NA_LENGTH else self._read(length).decode(errors="replace")
        if kind == _DOUBLE:
            return np.frombuffer(self._read(8 * length), ">f8").astype(float)
        if kind in (_LOGICAL, _INTEGER):
            numbers = np.frombuffer(self._read(4 * length), ">i4")
            if (missing := numbers == _NA_INTEGER).any():
                return np.where(missing, np.nan, numbers)
            return numbers.astype(bool if kind == _LOGICAL else int)
        entries = [self.value() for _ in range(length)]
        return np.array(entries, dtype=object) if kind == _STRINGS else entries
