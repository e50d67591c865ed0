"""Compile the few loops that NumPy cannot do quickly.

A compiled function takes contiguous arrays, numbers and tuples of those. It allocates nothing, and one that is
called from Python returns nothing: it fills arrays that it is given.
"""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from types import FunctionType
from typing import Any

import numpy as np

from flowvis import machine_code
from flowvis.arrays import Array

# An unsigned index spares the test for a negative one, which would keep a loop from being vectorised.
unsigned = np.uint64

# Not `fastmath=True`, which would assume that there is no NaN.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract", "reassoc", "arcp"},
    "error_model": "numpy",
    "_nrt": False,
}
_LOCK = threading.RLock()


class Compiled:
    """A function that Numba compiles at its first call. Other compiled functions may call it."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool = False) -> None:
        self._function, self._is_inlined, self.__doc__ = function, is_inlined, function.__doc__
        self._ready: dict[tuple, machine_code.Entry | None] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds, values = machine_code.flatten(arguments)
        if kinds not in self._ready:
            with _LOCK:
                if kinds not in self._ready:
                    self._ready[kinds] = machine_code.find(
                        self._function, self._fingerprint, kinds, lambda: self._for_kernels
                    )
        if entry := self._ready[kinds]:
            entry(values)
        else:
            self._for_python(*arguments)

    def _used(self) -> dict[str, Any]:
        names = self._function.__globals__
        return {name: names[name] for name in self._function.__code__.co_names if name in names}

    @cached_property
    def _fingerprint(self) -> str:
        """Changes with this function, with the constants that it uses, and with the functions that it calls."""
        code = self._function.__code__
        used = [
            each._fingerprint if isinstance(each, Compiled) else each
            for each in self._used().values()
            if isinstance(each, Compiled | int | float | tuple | np.generic)
        ]
        return hashlib.sha256(repr((code.co_code, code.co_consts, code.co_names, used)).encode()).hexdigest()

    def _dispatcher(self, **options: Any) -> Any:
        import numba

        called = {name: each._for_kernels for name, each in self._used().items() if isinstance(each, Compiled)}
        function = FunctionType(
            self._function.__code__, self._function.__globals__ | called | {"prefetch": _prefetch()}
        )
        return numba.njit(function, **_OPTIONS, **options)

    @cached_property
    def _for_kernels(self) -> Any:
        return self._dispatcher(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=self._is_inlined)

    @cached_property
    def _for_python(self) -> Any:
        with suppress(RuntimeError):  # There may be nowhere to keep the code.
            return self._dispatcher(cache=True)
        return self._dispatcher()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return Compiled(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile into each caller. Passing arrays to a function of its own costs more than a short loop does."""
    return Compiled(function, is_inlined=True)


def prefetch(values: Array, index: int) -> None:
    """In compiled code, have the processor start loading an entry of a flat array. The index may be out of bounds."""


@cache
def _prefetch() -> Any:
    from llvmlite import ir
    from numba import types
    from numba.extending import intrinsic

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, word = context.make_array(signature.args[0])(context, builder, arguments[0]).data, ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        # For reading, into the second-level cache, of data.
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *map(word, (0, 2, 1))]
        )
        return context.get_dummy_value()

    return intrinsic(lambda context, values, index: (types.none(values, types.intp), emit))
