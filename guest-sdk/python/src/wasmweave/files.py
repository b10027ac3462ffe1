"""Appending to files in the directories that the host's config grants."""

from componentize_py_types import Err
from wit_world.imports import files as _host

from . import _checks

__all__ = ["append"]


def append(directory: str, path: str, data: bytes | str) -> None:
    """Appends to the file at `path`, creating it if need be, in the directory granted by that name.

    Appends never interleave. Raises `OSError` if there is no such grant or the write fails.
    """
    try:
        _host.append(
            _checks.text(directory, "a directory's name"),
            _checks.text(path, "a path"),
            _checks.binary(data, "the data"),
        )
    except Err as refusal:
        raise OSError(refusal.value) from None
