"""Between Python's values and the form in which they cross the boundary."""

import marshal
from typing import Any, NoReturn

from wit_world.imports import types as wit

from . import _cbor, _checks

_NULL = wit.Value_Null()


class Opaque:
    """A value that the host cannot serialise. It can be left alone, but not read or sent back."""

    __slots__ = ("_type_name",)

    def __init__(self, type_name: str) -> None:
        self._type_name = type_name

    @property
    def type_name(self) -> str:
        """The name of the real value's type."""
        return self._type_name

    def __repr__(self) -> str:
        return f"<{self._type_name}>"


def refuse_unread(*_: object) -> NoReturn:
    raise RuntimeError(
        "this advice uses a result or error data that the host did not send: "
        'add "read_result" to the `effects` of its decorator'
    )


class Unread:
    """Stands for a result that the host left out. All it is good for is to be returned."""

    __slots__ = ()


# `isinstance` and `match` ask for `__class__`, so `__getattribute__` stops them too.
for _operation in (
    *("getattribute", "setattr", "bool", "repr", "str", "format", "bytes", "hash", "call"),
    *("eq", "ne", "lt", "le", "gt", "ge", "int", "float", "index", "neg", "abs", "round"),
    *("len", "iter", "reversed", "contains", "getitem", "setitem", "delitem"),
    *(
        side + operator
        for operator in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or")
        for side in ("", "r")
    ),
):
    setattr(Unread, f"__{_operation}__", refuse_unread)


def decode(wire: Any) -> Any:
    kind = type(wire)
    if kind is wit.Value_Structured:
        return _cbor.loads(wire.value)
    if kind is wit.Value_Null:
        return None
    if kind is wit.Value_Opaque:
        return Opaque(wire.value)
    return wire.value


def encode(value: Any) -> wit.Value:
    kind = type(value)
    if kind is str:
        return wit.Value_Text(_checks.text(value, "text"))
    if kind is int:
        if value in _checks.S64:
            return wit.Value_Signed(value)
        if value in _checks.U64:
            return wit.Value_Unsigned(value)
        raise OverflowError(_cbor.OUT_OF_RANGE)
    if kind is dict or kind is list:
        return wit.Value_Structured(_cbor.dumps(value))
    if value is None:
        return _NULL
    if kind is bool:
        return wit.Value_Boolean(value)
    if kind is float:
        return wit.Value_Float(value)
    if kind is bytes:
        return wit.Value_Bytes(value)
    return encode(_cbor.plain(value))


def fingerprint(value: Any) -> bytes:
    """Differs once a list, dict or dataclass has been changed in place, at any depth."""
    try:
        # Later versions of the format depend on reference counts.
        return marshal.dumps(value, 2)
    except ValueError:
        return _cbor.dumps(value)


def watch(wire: wit.Value, value: object) -> bytes | None:
    """The fingerprint of a value that came as `wire`, if it is of a kind that can change."""
    return fingerprint(value) if type(wire) is wit.Value_Structured else None


def has_changed(value: object, watched: bytes | None) -> bool:
    return watched is not None and fingerprint(value) != watched
