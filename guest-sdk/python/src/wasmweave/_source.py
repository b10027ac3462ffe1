"""What only the author's source shows: mistakes that no call would report, and late imports."""

import ast
import contextlib
import importlib
import inspect
import sys
import textwrap
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeGuard

from wit_world.imports.model import Effects

from ._error import Error

# Common functions of the standard library import these only when they are called.
_LATE_IMPORTS = (
    *("_strptime", "copy", "heapq", "linecache", "traceback", "unicodedata", "warnings"),
    *(f"encodings.{name}" for name in ("ascii", "cp1252", "idna", "latin_1", "unicode_escape")),
    *(f"encodings.utf_{name}" for name in ("8_sig", "16", "16_be", "16_le", "32")),
)


def check_effects(function: Callable[..., Any], effects: Effects) -> None:
    """Refuses advice that plainly lacks an effect, where a call would not stop for it."""
    function = inspect.unwrap(function)
    try:
        nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    except (OSError, SyntaxError):
        return
    # Advice that only reads fails open, so the call that it means to stop would go on.
    if not effects & (Effects.REJECT | Effects.REWRITE_ERROR):
        for node in nodes:
            if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
                raised = _resolve(node.exc.func, function.__globals__)
                if isinstance(raised, type) and issubclass(raised, Error):
                    raise TypeError('it raises an `Error`, so add "reject" to its `effects`')
    # `is` is the one use that the stand-in for an unread result cannot notice.
    if Effects.READ_RESULT not in effects and _compares_result(nodes):
        raise TypeError('it looks at the result, so add "read_result" to its `effects`')


def _resolve(node: ast.expr, names: dict[str, Any]) -> object:
    if isinstance(node, ast.Attribute):
        return getattr(_resolve(node.value, names), node.attr, None)
    return names.get(node.id) if isinstance(node, ast.Name) else None


def _is_proceed(node: ast.AST | None) -> TypeGuard[ast.Await]:
    match node:
        case ast.Await(ast.Call(ast.Attribute(attr="proceed"))):
            return True
        case ast.NamedExpr(value=value):
            return _is_proceed(value)
    return False


def _compares_result(nodes: list[ast.AST]) -> bool:
    results, compared = set(), []
    for node in nodes:
        match node:
            case (
                ast.Assign([ast.Name(name)], value)
                | ast.AnnAssign(ast.Name(name), value=value)
                | ast.NamedExpr(ast.Name(name), value)
            ) if _is_proceed(value):
                results.add(name)
            case ast.Compare(subject, [ast.Is() | ast.IsNot()]) | ast.Match(subject):
                compared.append(subject)
    return any(
        _is_proceed(node) or (isinstance(node, ast.Name) and node.id in results)
        for node in compared
    )


def import_ahead(project: str) -> None:
    """Imports what the project's functions import, as a component has no files to load."""
    for name in _LATE_IMPORTS:
        importlib.import_module(name)
    done: set[str] = set()
    while due := [
        (name, module)
        for name, module in list(sys.modules.items())
        if name not in done and (getattr(module, "__file__", None) or "").startswith(project)
    ]:
        for name, module in due:
            done.add(name)
            _import_for(module)


def _import_for(module: ModuleType) -> None:
    with open(module.__file__ or "", "rb") as file:
        tree = ast.parse(file.read())
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef):
            for node in ast.walk(function):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    # The function may expect the module to be missing.
                    with contextlib.suppress(ImportError):
                        exec(ast.unparse(node), {"__package__": module.__package__})
