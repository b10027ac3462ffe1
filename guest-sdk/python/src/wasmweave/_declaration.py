"""From the decorated class to what the aspect declares. All this runs in the build."""

import dataclasses
from collections.abc import Callable
from typing import Any

from wit_world.imports import model

from ._convert import converter
from ._decorators import ASPECTS, MARKS, AdviceMark, IntroductionMark, marks_on
from ._signature import Signature, type_name
from ._source import check_effects


class Definition:
    """The project's one aspect."""

    def __init__(self) -> None:
        if not ASPECTS:
            raise TypeError("aspect.py defines no aspect: put `@aspect()` on a class")
        if len(ASPECTS) > 1:
            names = " and ".join(f"`{cls.__name__}`" for cls, _ in ASPECTS)
            raise TypeError(f"a project has one aspect, but `@aspect()` is on {names}")
        cls, self.declaration = ASPECTS[0]
        self.configure = converter(cls)
        self.advice: list[Signature] = []
        self.introduced: list[list[Signature]] = []

        members = {name: item for base in cls.__mro__[::-1] for name, item in vars(base).items()}
        marked = [(item, mark) for item in members.values() for mark in marks_on(item)]
        _refuse_strays(cls, [mark for _, mark in marked])
        for function, mark in marked:
            try:
                if isinstance(mark, AdviceMark):
                    self._add_advice(function, mark.advisor)
                else:
                    self._add_introduced(function, mark)
            except (TypeError, NameError) as error:
                raise TypeError(f"`{function.__qualname__}`: {error}") from None
        for introduction in self.declaration.introductions:
            if not introduction.types:
                raise TypeError(f"one method of `{introduction.name}` must give `types`")

    def handler(self, handler: model.Handler) -> Signature:
        if isinstance(handler, model.Handler_Advice):
            return self.advice[handler.value]
        return self.introduced[handler.value.introduction][handler.value.method]

    def _add_advice(self, function: Callable[..., Any], advisor: model.Advisor) -> None:
        if any(other.name == advisor.name for other in self.declaration.advisors):
            raise TypeError(f"other advice is named `{advisor.name}` too; give this a `name`")
        signature = Signature(function, advisor.kind, advisor.effects)
        check_effects(function, signature.effects)
        self.advice.append(signature)
        self.declaration.advisors.append(dataclasses.replace(advisor, effects=signature.effects))

    def _add_introduced(self, function: Callable[..., Any], mark: IntroductionMark) -> None:
        introductions = self.declaration.introductions
        if all(other.name != mark.interface for other in introductions):
            introductions.append(model.Introduction(mark.interface, "", []))
            self.introduced.append([])
        index = [other.name for other in introductions].index(mark.interface)
        introduction = introductions[index]
        if mark.types and introduction.types not in ("", mark.types):
            raise TypeError(f"another method of `{mark.interface}` gives other `types`")
        introduction.types = mark.types or introduction.types

        signature = Signature(function, None, model.Effects.REJECT)
        returns = mark.returns or type_name(signature.hints.get("return", Any))
        introduction.methods.append(model.Method(mark.name, signature.introduced, returns, [], []))
        self.introduced[index].append(signature)


def _refuse_strays(cls: type, used: list[AdviceMark | IntroductionMark]) -> None:
    """Advice that the aspect does not have would never run, and nothing would tell."""
    attributes = {mark.attribute for mark in used}
    inherited = [
        mark for base in cls.__mro__ for item in vars(base).values() for mark in marks_on(item)
    ]
    for mark in MARKS:
        if mark not in inherited or mark.attribute not in attributes:
            raise TypeError(
                f"`{mark.attribute}` would never run: it must be a plain method of "
                f"`{cls.__name__}`, and no other may take its name"
            )
    if not used:
        raise TypeError(f"`{cls.__name__}` has no advice: put `@before(..)` or such on a method")
