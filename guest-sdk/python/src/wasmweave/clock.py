"""The host's clocks, in seconds."""

from wit_world.imports import clock as _host

__all__ = ["monotonic", "now"]


def now() -> float:
    """The time since 1970-01-01 UTC. It can jump."""
    return _host.now() / 1e9


def monotonic() -> float:
    """The time since some moment in the host's process. It never goes back."""
    return _host.monotonic() / 1e9
