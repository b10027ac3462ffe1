"""How a call fails."""

from typing import Any

from wit_world.imports import types as wit

from . import _checks
from ._values import Unread, decode, encode, has_changed, refuse_unread, watch


class Error(Exception):
    """Why a call failed: the method's error, or one with which advice rejects the call.

    Any other exception that leaves advice is a failure of the aspect.
    """

    def __init__(self, kind: str, message: str, data: object = None) -> None:
        super().__init__(kind, message)
        self._kind = _checks.text(kind, "an error's kind")
        self._message = _checks.text(message, "an error's message")
        self._data = data
        self._watched: bytes | None = None

    @property
    def kind(self) -> str:
        """A short name to branch on, such as `NotFound`."""
        return self._kind

    @property
    def message(self) -> str:
        """The text for people."""
        return self._message

    @property
    def data(self) -> Any:
        """The details, or `None`. Those of the method's error need the effect `read_result`."""
        if type(self._data) is Unread:
            refuse_unread()
        return self._data

    def __str__(self) -> str:
        return f"{self._kind}: {self._message}"


def decode_error(wire: wit.Error, is_read: bool) -> Error:
    error = Error(wire.kind, wire.message, decode(wire.data) if is_read else Unread())
    error._watched = watch(wire.data, error._data)
    return error


def encode_error(error: Error) -> wit.Error:
    return wit.Error(error._kind, error._message, encode(error.data))


def is_changed(error: Error) -> bool:
    return has_changed(error._data, error._watched)
