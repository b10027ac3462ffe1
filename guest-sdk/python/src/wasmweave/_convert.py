"""Turns a type hint into a function that checks a plain value and converts it."""

import dataclasses
import inspect
from collections.abc import Callable
from datetime import timedelta
from enum import Enum
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ._duration import parse_duration
from ._values import Opaque

Converter = Callable[[Any], Any]

_CLASSES: dict[type, Converter] = {}


class MismatchError(ValueError):
    """A value does not fit a hint. The text never shows the value, which may be a secret."""


def converter(hint: Any) -> Converter:
    hint = unalias(hint)
    origin, args = get_origin(hint) or hint, get_args(hint)
    if hint is Any or hint is object:
        return lambda value: value
    if hint is float:
        return lambda value: float(value) if type(value) is int else _expect(float, value)
    if hint in (bool, int, str, bytes, NoneType, Opaque):
        return lambda value: _expect(hint, value)
    if hint is timedelta:
        return _duration
    if origin is list:
        return _list(converter(args[0] if args else Any))
    if origin is dict and (not args or args[0] is str):
        return _dict(converter(args[1] if args else Any))
    if origin is Literal:
        return _choice([(choice, choice) for choice in args])
    if origin is Union or origin is UnionType:
        return _union(args)
    if isinstance(hint, type) and issubclass(hint, Enum):
        return _choice([(member.value, member) for member in hint])
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return _CLASSES.get(hint) or _dataclass(hint)
    raise TypeError(
        f"no value can be a `{inspect.formatannotation(hint)}`; use bool, int, float, str, bytes, "
        "timedelta, list, dict, a Literal, an Enum, a dataclass, a union of these, or Any"
    )


def unalias(hint: Any) -> Any:
    """Looks through the aliases that `type` statements make."""
    while type(hint).__name__ == "TypeAliasType":
        hint = hint.__value__
    return hint


def without_none(hint: Any) -> tuple[Any, bool]:
    """`(T, True)` for `T | None`, and `(hint, False)` for any other."""
    args = get_args(hint)
    if get_origin(hint) in (Union, UnionType) and len(args) == 2 and NoneType in args:
        return args[args[0] is NoneType], True
    return hint, False


def within(place: str, convert: Converter, value: object) -> Any:
    try:
        return convert(value)
    except MismatchError as mismatch:
        raise MismatchError(f"{place}: {mismatch}") from None


def _expect(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise MismatchError(f"expected {kind.__name__}, got {type(value).__name__}")
    return value


def _duration(value: object) -> timedelta:
    duration = parse_duration(value)
    if duration is None:
        raise MismatchError('expected a duration such as "30s", in ns, us, ms, s, m, h or d')
    return duration


def _list(item: Converter) -> Converter:
    return lambda value: [
        within(f"item {index}", item, each) for index, each in enumerate(_expect(list, value))
    ]


def _dict(item: Converter) -> Converter:
    return lambda value: {
        key: within(f"`{key}`", item, each) for key, each in _expect(dict, value).items()
    }


def _choice(choices: list[tuple[object, object]]) -> Converter:
    def convert(value: object) -> object:
        for written, meant in choices:
            if type(value) is type(written) and value == written:
                return meant
        raise MismatchError(f"expected one of {', '.join(repr(each) for each, _ in choices)}")

    return convert


def _union(hints: tuple[Any, ...]) -> Converter:
    options = [converter(hint) for hint in hints if hint is not NoneType]
    as_they_are = {NoneType, int}.intersection(hints)

    def convert(value: object) -> object:
        if type(value) in as_they_are:
            return value
        reasons = []
        for option in options:
            try:
                return option(value)
            except MismatchError as mismatch:
                reasons.append(str(mismatch))
        raise MismatchError("; or ".join(reasons))

    return convert


def _dataclass(cls: Any) -> Converter:
    fields: dict[str, Converter] = {}
    required: list[str] = []

    def convert(value: object) -> object:
        given = {}
        for key, item in _expect(dict, value).items():
            name = key.replace("-", "_")
            if name not in fields:
                known = ", ".join(f"`{each}`" for each in fields) or "none"
                raise MismatchError(f"unknown field `{key}`, expected {known}")
            if name in given:
                raise MismatchError(f"the field `{name}` is given twice")
            given[name] = within(f"`{key}`", fields[name], item)
        for name in required:
            if name not in given:
                raise MismatchError(f"missing field `{name}`")
        try:
            return cls(**given)
        except ValueError as refusal:
            raise MismatchError(str(refusal)) from None

    # Known before its fields are, as one of them may be of this class.
    _CLASSES[cls] = convert
    hints = get_type_hints(cls)
    for field in dataclasses.fields(cls):
        if field.init:
            try:
                fields[field.name] = converter(hints[field.name])
            except TypeError as error:
                raise TypeError(f"field `{cls.__name__}.{field.name}`: {error}") from None
            if field.default is field.default_factory is dataclasses.MISSING:
                required.append(field.name)
    if set(inspect.signature(cls).parameters) != set(fields):
        raise TypeError(
            f"`{cls.__name__}` must take just its fields; set up the rest in `__post_init__`"
        )
    return convert
