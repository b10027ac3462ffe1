"""The decorators. They check their options and take note; `_declaration` does the rest."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, dataclass_transform, get_args

from wit_world.imports import model

from . import _checks

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

Effect = Literal[
    "read_args",
    "read_result",
    "rewrite_args",
    "rewrite_result",
    "rewrite_error",
    "skip",
    "repeat",
    "reject",
]
"""What advice reads and may do."""

_Instances = Literal["singleton", "pooled", "per-target", "per-call"]
_Policy = Literal["open", "closed"]
_BESIDE_EFFECTS = ("read_args", "read_result", "reject")


@dataclass(eq=False)
class AdviceMark:
    attribute: str
    advisor: model.Advisor


@dataclass(eq=False)
class IntroductionMark:
    attribute: str
    name: str
    interface: str
    types: str | None
    returns: str | None


Mark = AdviceMark | IntroductionMark

ASPECTS: list[tuple[type, model.Declaration]] = []
MARKS: list[Mark] = []


def marks_on(member: object) -> list[Mark]:
    return vars(member).get("_wasmweave_marks", []) if inspect.isfunction(member) else []


@dataclass_transform(kw_only_default=True, field_specifiers=(dataclasses.field,))
def aspect(
    *,
    order: int | None = None,
    instances: _Instances = "singleton",
    on_failure: _Policy | None = None,
    pointcuts: Mapping[str, str] | None = None,
) -> Callable[[type[T]], type[T]]:
    """Makes a class the aspect, and a dataclass whose fields are its settings.

    The first paragraph of its docstring is the description that operators see.
    """
    declaration = model.Declaration(
        description="",
        advisors=[],
        pointcuts=[
            model.NamedPointcut(_checks.text(name, "a name"), _checks.text(text, "a pointcut"))
            for name, text in (pointcuts or {}).items()
        ],
        introductions=[],
        order=None if order is None else _checks.integer(order, range(-(2**31), 2**31), "`order`"),
        instances=model.InstanceModel[_member(instances, get_args(_Instances), "`instances`")],
        on_failure=None
        if on_failure is None
        else model.FailurePolicy[_member(on_failure, get_args(_Policy), "`on_failure`")],
    )

    def decorate(cls: type[T]) -> type[T]:
        if not inspect.isclass(cls):
            raise TypeError("`@aspect()` belongs on a class")
        summary = inspect.cleandoc(cls.__doc__ or "").partition("\n\n")[0]
        # Without a docstring, a dataclass gets its signature as one.
        if not summary.startswith(f"{cls.__name__}("):
            declaration.description = _checks.printable(" ".join(summary.split()))
        if "__dataclass_fields__" not in vars(cls):
            dataclass(cls, kw_only=True, eq=False, repr=False)
        ASPECTS.append((cls, declaration))
        return cls

    return decorate


def around(
    pointcut: str | None = None, *, name: str | None = None, effects: Iterable[Effect] = ()
) -> Callable[[F], F]:
    """Advice that runs in place of the call, and returns its result."""
    return _advice(model.AdviceKind.AROUND, pointcut, name, effects)


def before(
    pointcut: str | None = None, *, name: str | None = None, effects: Iterable[Effect] = ()
) -> Callable[[F], F]:
    """Advice that runs before the call."""
    return _advice(model.AdviceKind.BEFORE, pointcut, name, effects)


def after(
    pointcut: str | None = None, *, name: str | None = None, effects: Iterable[Effect] = ()
) -> Callable[[F], F]:
    """Advice that runs after the call, whatever happened."""
    return _advice(model.AdviceKind.AFTER, pointcut, name, effects)


def after_returning(
    pointcut: str | None = None,
    *,
    returning: str | None = None,
    name: str | None = None,
    effects: Iterable[Effect] = (),
) -> Callable[[F], F]:
    """Advice that runs after the call returned. `returning` is a pattern for the return type."""
    return _advice(model.AdviceKind.AFTER_RETURNING, pointcut, name, effects, returning=returning)


def after_throwing(
    pointcut: str | None = None,
    *,
    throwing: Iterable[str] = (),
    name: str | None = None,
    effects: Iterable[Effect] = (),
) -> Callable[[F], F]:
    """Advice that runs after the call failed, with one of the kinds in `throwing` if it has any."""
    return _advice(model.AdviceKind.AFTER_THROWING, pointcut, name, effects, throwing=throwing)


def introduce(
    interface: str, *, types: str | None = None, name: str | None = None, returns: str | None = None
) -> Callable[[F], F]:
    """A method of an interface that the aspect adds to the services that match `types`.

    One method of the interface gives `types`. `returns` overrides the type that the hint implies.
    """
    options = (
        _checks.text(interface, "the interface's name"),
        _optional(types, "`types`"),
        _optional(returns, "`returns`"),
    )
    return _marking(name, lambda attribute, name: IntroductionMark(attribute, name, *options))


def _advice(
    kind: model.AdviceKind,
    pointcut: str | None,
    name: str | None,
    effects: Iterable[str],
    *,
    returning: str | None = None,
    throwing: Iterable[str] = (),
) -> Callable[[F], F]:
    decorator = kind.name.lower()
    if callable(pointcut):
        raise TypeError(f"write `@{decorator}()`, with parentheses")
    allowed = get_args(Effect) if kind is model.AdviceKind.AROUND else _BESIDE_EFFECTS
    flags = model.Effects(0)
    for effect in _texts(effects, "`effects`"):
        flags |= model.Effects[_member(effect, allowed, f"an effect of `{decorator}` advice")]
    options = (
        _optional(pointcut, "a pointcut"),
        flags,
        _optional(returning, "`returning`"),
        _texts(throwing, "`throwing`"),
    )
    return _marking(
        name, lambda attribute, name: AdviceMark(attribute, model.Advisor(name, kind, *options))
    )


def _marking(name: str | None, make: Callable[[str, str], Mark]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        if not inspect.isfunction(function):
            raise TypeError("this decorator belongs on a method that takes `self`")
        mark = make(function.__name__, _optional(name, "`name`") or function.__name__)
        vars(function)["_wasmweave_marks"] = [mark, *marks_on(function)]
        MARKS.append(mark)
        return function

    return decorate


def _member(choice: str, choices: tuple[str, ...], what: str) -> str:
    if choice not in choices:
        raise ValueError(f"{what} must be one of {', '.join(map(repr, choices))}, not {choice!r}")
    return choice.upper().replace("-", "_")


def _optional(text: str | None, what: str) -> str | None:
    return None if text is None else _checks.text(text, what)


def _texts(texts: Iterable[str], what: str) -> list[str]:
    if isinstance(texts, str):
        raise TypeError(f"{what} must be a list, such as [{texts!r}]")
    return [_checks.text(text, f"each of {what}") for text in texts]
