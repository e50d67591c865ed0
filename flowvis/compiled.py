"""Compile the few loops that NumPy cannot do quickly. Importing this takes a third of a second."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

# Not `fastmath=True`, which would assume that there is no NaN.
_compile = partial(numba.njit, nogil=True, fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile into each caller. Passing arrays to a function of its own costs more than a short loop does."""
    return _compile(inline="always")(function)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile at the first call, and keep the code on disk for later runs if there is anywhere to keep it."""
    try:
        return _compile(cache=True)(function)
    except RuntimeError:
        return _compile()(function)
