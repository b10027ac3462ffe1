"""What goes into `Annotated[..]` to say where a parameter of advice comes from."""

from collections.abc import Callable
from typing import Any

from ._join_point import JoinPoint


class Arg:
    """The argument with this name or position: `Annotated[str, Arg(0)]`."""

    def __init__(self, key: str | int, /) -> None:
        self._key = key


class Annotation:
    """The values of the method's annotation, or else the service's, parsed once for each method.

    In `Annotated[Limit, Annotation()]`, the class gives the annotation's name. With `Limit | None`
    the annotation may be missing.
    """

    def __init__(self, name: str | None = None, /) -> None:
        self._name = name


class Prepare:
    """What `function(self, at)` made, once for each method. If it raises, the load fails."""

    def __init__(self, function: Callable[[Any, JoinPoint], object], /) -> None:
        self._function = function


class Result:
    """The value that the call returned: `Annotated[int, Result()]`.

    In `after` advice it is `None` if the call failed.
    """
