"""A key-value store that only this aspect sees.

All its instances share it, and it outlasts traps and reloads. Every function is atomic, and can
raise `StateError`. A `str` is stored as UTF-8. A `ttl` is in seconds; `None` means no expiry.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import Literal, TypeVar

from componentize_py_types import Err
from wit_world.imports import state as _host

from . import _checks

__all__ = ["StateError", "add", "compare_and_swap", "delete", "get", "set"]

_T = TypeVar("_T")
_Ttl = float | timedelta | None


class StateError(Exception):
    """The store refused, and nothing was changed. `reason` says why."""

    def __init__(self, reason: Literal["full", "not-a-number", "unavailable"], message: str):
        super().__init__(message)
        self.reason = reason


def get(key: str) -> bytes | None:
    """The entry under `key`."""
    return _ask(_host.get, key)


def set(key: str, entry: bytes | str, *, ttl: _Ttl = None) -> None:
    """Sets the entry under `key`."""
    _ask(_host.set, key, _checks.binary(entry, "an entry"), _nanos(ttl))


def delete(key: str) -> None:
    """Removes the entry under `key`, if there is one."""
    _ask(_host.delete, key)


def add(key: str, amount: int = 1, *, ttl: _Ttl = None) -> int:
    """Adds to the entry, a decimal integer as text, and gives the sum.

    A missing entry counts as 0, and only then does `ttl` apply.
    """
    return _ask(_host.add, key, _checks.integer(amount, _checks.S64, "an amount"), _nanos(ttl))


def compare_and_swap(
    key: str, expected: bytes | str | None, entry: bytes | str, *, ttl: _Ttl = None
) -> bool:
    """Sets the entry if it now is `expected` (`None`: missing), and tells whether it did."""
    old = None if expected is None else _checks.binary(expected, "an entry")
    return _ask(_host.compare_and_swap, key, old, _checks.binary(entry, "an entry"), _nanos(ttl))


def _nanos(ttl: _Ttl) -> int | None:
    return None if ttl is None else _checks.nanos(ttl)


def _ask(function: Callable[..., _T], key: str, *args: object) -> _T:
    try:
        return function(_checks.text(key, "a key"), *args)
    except Err as refusal:
        why = refusal.value
    if isinstance(why, _host.StateError_Full):
        raise StateError("full", "the aspect's state is full")
    if isinstance(why, _host.StateError_NotANumber):
        raise StateError("not-a-number", "a state entry is no integer, or the sum does not fit")
    raise StateError("unavailable", f"the state store is unavailable: {why.value}")
