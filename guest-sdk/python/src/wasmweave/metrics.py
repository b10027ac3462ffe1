"""The aspect's own metrics. Names and label keys are ASCII letters, digits and `_`."""

from wit_world.imports import metrics as _host

from . import _checks

__all__ = ["count", "gauge", "observe"]


def count(name: str, amount: int = 1, /, **labels: str) -> None:
    """Adds to a counter."""
    _host.count(*_series(name, labels), _checks.integer(amount, _checks.U64, "an amount"))


def gauge(name: str, level: float, /, **labels: str) -> None:
    """Sets a gauge."""
    _host.gauge(*_series(name, labels), float(level))


def observe(name: str, sample: float, /, **labels: str) -> None:
    """Records a sample in a histogram."""
    _host.observe(*_series(name, labels), float(sample))


def _series(name: str, labels: dict[str, str]) -> tuple[str, list[tuple[str, str]]]:
    return _checks.text(name, "a metric's name"), [
        (_checks.text(key, "a label's key"), _checks.text(text, "a label"))
        for key, text in labels.items()
    ]
