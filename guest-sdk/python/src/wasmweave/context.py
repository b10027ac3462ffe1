"""The attributes of the running call, such as `principal` and `request-id`."""

from wit_world.imports import context as _host

from . import _checks

__all__ = ["get", "principal", "set"]


def get(key: str) -> str | None:
    """The attribute `key`. A sensitive one, such as `authorization`, needs a grant."""
    return _host.get(_checks.text(key, "a key"))


def set(key: str, text: str) -> None:
    """Sets an attribute for all advice on this call, and for the calls that it leads to."""
    _host.set(_checks.text(key, "a key"), _checks.text(text, "an attribute"))


def principal() -> str | None:
    """Who is calling, if known."""
    return _host.get("principal")
