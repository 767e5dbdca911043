"""How much of numba's private side is used. A small kernel is tried at start-up, to see what still works."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


class Toolchain(NamedTuple):
    """With neither, it is plain `njit`. numba's own cache will not do, as it keeps stale code from other files."""

    has_shortcuts: bool
    has_cache: bool

    def compile(self, function: Function, allocates: bool = False, is_inner: bool = False, **options: Any) -> Function:
        # Unless it is told, numba inlines whatever is first called from an inlined kernel.
        options.setdefault("forceinline", False)
        options |= {"error_model": "numpy", "nogil": not is_inner}
        if self.has_shortcuts:
            from pipeline.native import shortcuts

            compiled = shortcuts.njit(function, allocates, is_inner, **options)
        else:
            compiled = numba.njit(**options)(function)
        if self.has_cache and not is_inner and compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
            from pipeline.native.kernel_cache import keep_compiled

            keep_compiled(compiled, function, repr(self))
        return cast(Function, compiled)

    def bundle(self, named_tuple: type) -> None:
        if self.has_shortcuts:
            from pipeline.native import shortcuts

            shortcuts.pass_by_pointer(named_tuple)


def working_toolchain() -> Toolchain:
    chosen, first_error = Toolchain(False, False), None
    for toolchain in (Toolchain(True, True), Toolchain(False, True)):
        try:
            _try_out(toolchain)
        except Exception as error:  # a private interface may fail in any way
            first_error = first_error or error
        else:
            chosen = toolchain
            break
    if first_error is not None:
        cause = f"numba {numba.__version__} has changed inside ({type(first_error).__name__})"
        cost = "compile and run more slowly" if chosen.has_cache else "are slower, and every run compiles them anew"
        cure = "upgrade Rollspace, or install an older numba"
        warnings.warn(f"{cause}, so kernels use plain njit and {cost}; {cure}", RuntimeWarning, stacklevel=1)
    return chosen


class _Row(NamedTuple):
    values: np.ndarray
    step: float


class _BundledRow(_Row):
    """A class of its own, as bundling cannot be undone."""


def _entry(row: _Row, index: int) -> float:
    return row.values[index] + row.step


_compiled_entry = _entry  # a global, since a closure over a kernel cannot be cached


def _ends(row: _Row) -> float:
    return _compiled_entry(row, 0) * _compiled_entry(row, np.int32(2))  # type: ignore[arg-type]


def _try_out(toolchain: Toolchain) -> None:
    """It compiles once for each version of numba. After that it only loads."""
    global _compiled_entry
    _compiled_entry = toolchain.compile(_entry, is_inner=True, forceinline=True)
    toolchain.bundle(_BundledRow)
    row = (_BundledRow if toolchain.has_shortcuts else _Row)(np.array([1.0, 2.0, 3.0]), 0.5)
    if toolchain.compile(_ends)(row) != 1.5 * 3.5:
        raise ArithmeticError("a kernel gave a wrong result")
