"""The host's log. Each function writes one line under the aspect's name."""

from wit_world.imports import logging as _host

from . import _checks

__all__ = ["debug", "error", "info", "trace", "warning"]


def trace(message: object) -> None:
    """Logs the finest detail."""
    _host.log(_host.Level.TRACE, _checks.printable(message))


def debug(message: object) -> None:
    """Logs what helps to find a fault."""
    _host.log(_host.Level.DEBUG, _checks.printable(message))


def info(message: object) -> None:
    """Logs an ordinary event."""
    _host.log(_host.Level.INFO, _checks.printable(message))


def warning(message: object) -> None:
    """Logs what an operator should look at."""
    _host.log(_host.Level.WARN, _checks.printable(message))


def error(message: object) -> None:
    """Logs a failure."""
    _host.log(_host.Level.ERROR, _checks.printable(message))
