"""The module that the compiler starts from."""

import sys

# Keeps `__pycache__` out of the author's folder.
sys.dont_write_bytecode = True

from wasmweave._build import load  # noqa: E402

Guest = load()
