"""Durations in settings and annotations, written as in the host's config."""

import re
from datetime import timedelta

_MICROS = {
    name: micros
    for names, micros in {
        "ns nanos nanosecond nanoseconds": 1e-3,
        "us \u00b5s \u03bcs micros microsecond microseconds": 1,
        "ms millis millisecond milliseconds": 1e3,
        "s sec secs second seconds": 1e6,
        "m min mins minute minutes": 60e6,
        "h hr hrs hour hours": 3_600e6,
        "d day days": 86_400e6,
    }.items()
    for name in names.split()
}
_PART = re.compile(r"\s*([0-9]+(?:\.[0-9]+)?)\s*([^\W\d]+)\s*")
_WHOLE = re.compile(f"(?:{_PART.pattern})++")


def parse_duration(text: object) -> timedelta | None:
    """Gives `None` for all but a text such as "30s", "1.5h" or "1m30s", of up to 584 years."""
    if not isinstance(text, str) or not _WHOLE.fullmatch(text):
        return None
    parts = _PART.findall(text)
    if any(unit not in _MICROS for _, unit in parts):
        return None
    micros = sum(float(number) * _MICROS[unit] for number, unit in parts)
    return timedelta(microseconds=micros) if micros * 1000 < 2**64 else None
