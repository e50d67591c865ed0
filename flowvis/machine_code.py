"""Keep compiled functions on disk, and call them without Numba.

Numba takes most of a second to load even what it has cached, which is a quarter of a long recording's analysis.
Wherever this module gives no code, Numba's own cache serves instead.
"""

import ctypes
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from flowvis.cache import cache_folder, replace_file

# Calls a function with its flattened arguments.
Entry = Callable[[list], None]

# The only system on which this has been tested.
IS_SUPPORTED = sys.platform == "linux"
_C_TYPES = {"ptr": ctypes.c_void_p, "i64": ctypes.c_int64, "double": ctypes.c_double}


def flatten(arguments: tuple) -> tuple[tuple, list]:
    """Give the arguments' kinds, and their values as Numba's calling convention lays them out."""
    kinds: list[Any] = []
    values: list[Any] = []
    for each in arguments:
        if isinstance(each, np.ndarray):
            if not (each.flags.c_contiguous and each.flags.aligned and each.dtype.isnative):
                raise ValueError("compiled code takes contiguous arrays")
            kinds.append((each.dtype.str, each.ndim))
            values += [None, None, each.size, each.itemsize, each.ctypes.data, *each.shape, *each.strides]
        elif isinstance(each, tuple):
            inner = flatten(each)
            kinds.append((type(each), inner[0]))
            values += inner[1]
        else:
            kinds.append("double" if isinstance(each, float | np.floating) else "i64")
            values.append(each)
    return tuple(kinds), values


def find(function: Callable[..., Any], fingerprint: str, kinds: tuple, dispatcher: Callable[[], Any]) -> Entry | None:
    """Load a function's code for these kinds of argument. If there is none, have Numba's `dispatcher` make it."""
    if not IS_SUPPORTED:
        return None
    # Machines that share an installation may have different processors.
    variant = hashlib.sha256(repr((_spell(kinds), describe_processor())).encode()).hexdigest()[:16]
    name = f"{function.__module__}.{function.__name__}-{variant}.code"
    folders = (lambda: Path(function.__code__.co_filename).with_name("__pycache__"), cache_folder)
    for folder in folders:
        with suppress(OSError, ValueError, RuntimeError):
            seal, _, code = (folder() / name).read_bytes().partition(b"\n")
            if seal == _seal(fingerprint, code):
                return _load(code, kinds)
    if not (code := _emit(dispatcher(), kinds)):
        return None
    for folder in folders:
        with suppress(OSError, RuntimeError):
            replace_file(folder() / name, _seal(fingerprint, code) + b"\n" + code)
            break
    return _load(code, kinds)


def _seal(fingerprint: str, code: bytes) -> bytes:
    return hashlib.sha256(fingerprint.encode() + code).hexdigest().encode()


def _spell(kinds: tuple) -> list:
    return [(getattr(kind[0], "_fields", ()), _spell(kind[1])) if isinstance(kind[0], type) else kind for kind in kinds]


def _slots(kinds: tuple) -> Iterator[str]:
    for kind in kinds:
        if isinstance(kind, str):
            yield kind
        elif isinstance(kind[0], type):
            yield from _slots(kind[1])
        else:
            yield from ("ptr", "ptr", "i64", "i64", "ptr", *["i64"] * 2 * kind[1])


def _numba_type(kind: Any) -> Any:
    import numba

    if isinstance(kind, str):
        return numba.float64 if kind == "double" else numba.int64
    if isinstance(kind[0], type):
        return numba.types.BaseTuple.from_types([_numba_type(each) for each in kind[1]], kind[0])
    return numba.types.Array(numba.from_dtype(np.dtype(kind[0])), kind[1], "C")


@cache
def describe_processor() -> tuple[str, str, str]:
    """Give its triple, name and features. The first call loads LLVM."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _target() -> Any:
    from llvmlite import binding as llvm

    triple, name, features = describe_processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def _emit(dispatcher: Any, kinds: tuple) -> bytes:
    """Give an object file, or nothing if the function needs Numba to run or is not called as expected."""
    from llvmlite import binding as llvm

    signature = tuple(map(_numba_type, kinds))
    dispatcher.compile(signature)
    module = llvm.parse_assembly(dispatcher.inspect_llvm(signature))
    entry = module.get_function(dispatcher.overloads[signature].fndesc.llvm_func_name)
    slots = ["ptr" if each.type.is_pointer else str(each.type) for each in entry.arguments]
    needed = [each.name for each in module.functions if each.is_declaration and not each.name.startswith("llvm.")]
    if slots != ["ptr", "ptr", *_slots(kinds)] or not all(hasattr(ctypes.CDLL(None), name) for name in needed):
        return b""
    entry.name = "entry"
    return bytes(_target().emit_object(module))


def _load(code: bytes, kinds: tuple) -> Entry:
    from llvmlite import binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *(_C_TYPES[slot] for slot in ("ptr", "ptr", *_slots(kinds))))
    function = prototype(engine.get_function_address("entry"))
    function.engine = engine  # type: ignore[attr-defined]  # The code goes when its engine does.

    def call(values: list) -> None:
        result, exception = ctypes.c_void_p(), ctypes.c_void_p()
        if function(ctypes.byref(result), ctypes.byref(exception), *values) not in (0, -2):  # -2 is for None.
            raise RuntimeError("compiled code failed")

    return call
