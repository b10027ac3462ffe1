"""The part of CBOR in which lists and maps cross the boundary."""

import dataclasses
import struct
from collections.abc import Awaitable, Mapping
from datetime import timedelta
from enum import Enum
from typing import Any

_MAX_DEPTH = 128
_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP = range(0, 0xC0, 0x20)
_FALSE, _TRUE, _NULL, _FLOAT32, _FLOAT64 = 0xF4, 0xF5, 0xF6, 0xFA, 0xFB
_CONSTANTS = {_FALSE: False, _TRUE: True, _NULL: None}
_SINGLE, _DOUBLE = struct.Struct(">f"), struct.Struct(">d")

OUT_OF_RANGE = "only integers from -2**63 to 2**64 - 1 can go to the host"


def loads(data: bytes) -> Any:
    """Reads what the host wrote, which is well formed."""
    return _read(data, 0)[0]


def _read(data: bytes, at: int) -> tuple[Any, int]:
    head = data[at]
    at += 1
    if head >= _FALSE:
        if head in _CONSTANTS:
            return _CONSTANTS[head], at
        form = _SINGLE if head == _FLOAT32 else _DOUBLE
        return form.unpack_from(data, at)[0], at + form.size
    major, number = head & 0xE0, head & 0x1F
    if number >= 24:
        end = at + (1 << number - 24)
        number, at = int.from_bytes(data[at:end]), end
    if major == _TEXT:
        return data[at : at + number].decode(), at + number
    if major == _UNSIGNED:
        return number, at
    if major == _MAP:
        entries = {}
        for _ in range(number):
            key, at = _read(data, at)
            entries[key], at = _read(data, at)
        return entries, at
    if major == _ARRAY:
        items = [None] * number
        for index in range(number):
            items[index], at = _read(data, at)
        return items, at
    if major == _BYTES:
        return data[at : at + number], at + number
    return -1 - number, at


def dumps(value: object) -> bytes:
    out = bytearray()
    _write(out, value, _MAX_DEPTH)
    return bytes(out)


def _write(out: bytearray, value: Any, room: int) -> None:
    kind = type(value)
    if kind is str:
        data = value.encode()
        _write_head(out, _TEXT, len(data))
        out += data
    elif kind is int:
        if not -(2**63) <= value <= 0xFFFF_FFFF_FFFF_FFFF:
            raise OverflowError(OUT_OF_RANGE)
        if value < 0:
            _write_head(out, _NEGATIVE, -1 - value)
        else:
            _write_head(out, _UNSIGNED, value)
    elif value is None:
        out.append(_NULL)
    elif kind is bool:
        out.append(_TRUE if value else _FALSE)
    elif kind is float:
        out.append(_FLOAT64)
        out += _DOUBLE.pack(value)
    elif kind is bytes:
        _write_head(out, _BYTES, len(value))
        out += value
    elif kind is not list and kind is not dict:
        _write(out, plain(value), room)
    elif not room:
        raise ValueError(f"a value is nested more than {_MAX_DEPTH} deep, or contains itself")
    elif kind is list:
        _write_head(out, _ARRAY, len(value))
        for item in value:
            _write(out, item, room - 1)
    else:
        _write_head(out, _MAP, len(value))
        for key, item in value.items():
            if not isinstance(key, str):
                raise TypeError(f"a dict's keys must be str, not {type(key).__name__}")
            _write(out, key, room)
            _write(out, item, room - 1)


def _write_head(out: bytearray, major: int, number: int) -> None:
    if number < 24:
        out.append(major | number)
    else:
        width = (number > 0xFF) + (number > 0xFFFF) + (number > 0xFFFF_FFFF)
        out.append(major | 24 + width)
        out += number.to_bytes(1 << width)


def plain(value: object) -> object:
    """The built-in value that stands for one of another type."""
    match value:
        case Enum():
            return value.value
        case list() | tuple():
            return list(value)
        case Mapping():
            return dict(value)
        case bytes() | bytearray() | memoryview():
            return bytes(value)
        case str():
            return str.__str__(value)
        case int():
            return int(value)
        case float():
            return float(value)
        case timedelta():
            return f"{value // timedelta(microseconds=1)}us"
        case Awaitable():
            raise TypeError("a coroutine is no value: `await` is missing")
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    raise TypeError(f"a value of type {type(value).__name__} cannot go to the host")
