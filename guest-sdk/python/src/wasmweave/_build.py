"""Loads the project while the compiler runs. The component is a snapshot taken after this."""

import gc
import importlib
import os
import sys
from collections.abc import Callable
from typing import NoReturn

import componentize_py_runtime

from ._declaration import Definition
from ._guest import Guest
from ._report import describe
from ._source import import_ahead

# `wasmweave build` picks the line that starts so out of the compiler's output.
_MISTAKE = "wasmweave-mistake: "


def load() -> Callable[[], Guest]:
    bindings = vars(componentize_py_runtime)
    call_host, bindings["call_import"] = bindings["call_import"], _no_host
    try:
        main = importlib.import_module("aspect")
        import_ahead(os.path.dirname(main.__file__ or "") + "/")
        guest = Guest(Definition())
    except BaseException as error:
        text = describe(error).replace("\n", " ")
        if "aspect() takes 0 positional" in text:
            text += "; write `@aspect()`, with parentheses"
        print(f"\n{_MISTAKE}{text}", file=sys.stderr, flush=True)
        os._exit(1)
    bindings["call_import"] = call_host
    # So that no instance spends time on the snapshot's objects, or copies their pages.
    gc.collect()
    gc.freeze()
    # The bindings ask for one object for each export, and all must share their state.
    return lambda: guest


def _no_host(*_: object) -> NoReturn:
    raise RuntimeError(
        "a module's top level runs in the build, where there is no host; use `__post_init__`"
    )
