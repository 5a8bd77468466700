"""Thrift's compact protocol, as far as a Parquet footer uses it.

No library joins Parquet row groups without decoding them, and that takes editing the footer.
"""

import io
from typing import Any

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, STRUCT = 1, 2, 3, 4, 5, 6, 7, 8, 9, 12

Struct = dict[int, tuple[int, Any]]
"""Each field's type and value, by its number. A list's value is its entries' type and values."""

_FIXED_SIZE = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}
_LONG = 15  # in place of a list's length, which then follows


def decode(data: bytes) -> Struct:
    return _struct(io.BytesIO(data))


def _varint(stream: io.BytesIO) -> int:
    number = shift = 0
    while True:
        (byte,) = stream.read(1)
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            return number


def _struct(stream: io.BytesIO) -> Struct:
    fields, number = {}, 0
    while header := stream.read(1)[0]:
        step, kind = divmod(header, 16)
        number = number + step if step else _value(stream, I16)
        # A boolean field's value is its type.
        fields[number] = kind, b"" if kind in (TRUE, FALSE) else _value(stream, kind)
    return fields


def _value(stream: io.BytesIO, kind: int) -> Any:
    if kind in (I16, I32, I64):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == STRUCT:
        return _struct(stream)
    if kind == LIST:
        length, entry = divmod(stream.read(1)[0], 16)
        count = _varint(stream) if length == _LONG else length
        return entry, [_value(stream, entry) for _ in range(count)]
    return stream.read(_varint(stream) if kind == BINARY else _FIXED_SIZE[kind])


def encode(fields: Struct) -> bytes:
    """Encode a struct. A struct within it may be given already encoded."""
    out = bytearray()
    _write(out, STRUCT, fields)
    return bytes(out)


def _write_varint(out: bytearray, number: int) -> None:
    while number >= 0x80:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind in (I16, I32, I64):
        _write_varint(out, (value << 1) ^ (value >> 63))
    elif kind == LIST:
        entry, values = value
        out.append(16 * min(len(values), _LONG) + entry)
        if len(values) >= _LONG:
            _write_varint(out, len(values))
        for one in values:
            _write(out, entry, one)
    elif isinstance(value, dict):
        last = 0
        for number in sorted(value):
            step, last = number - last, number
            out.append((16 * step if step < 16 else 0) + value[number][0])
            if step >= 16:
                _write(out, I16, number)
            _write(out, *value[number])
        out.append(0)
    else:
        if kind == BINARY:
            _write_varint(out, len(value))
        out += value
