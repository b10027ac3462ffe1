"""Numbers from the operating system's secure generator."""

from wit_world.imports import random as _host

__all__ = ["bits", "fraction"]


def bits() -> int:
    """64 random bits."""
    return _host.next()


def fraction() -> float:
    """A number from 0 up to but not including 1, evenly spread."""
    return (_host.next() >> 11) / (1 << 53)
