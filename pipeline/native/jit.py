"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types

from pipeline.native.inlining import InliningCompiler
from pipeline.native.kernel_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

_FOR_LINKING = {"no_cpython_wrapper": True, "pipeline_class": InliningCompiler}


def kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which cost more than many kernels' own work."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small `kernel` that is merged into its callers, so that its tuples of arrays are never copied."""
    return _compile(function, _nrt=False, forceinline=True)


def inner(function: Function) -> Function:
    """An `inlined` kernel that only kernels may call. With no entry from Python it compiles in far less time."""
    return cast(Function, _njit(_nrt=False, forceinline=True, **_FOR_LINKING)(function))


def outlined(function: Function) -> Function:
    """An `inner` kernel that stays a call, as it is large or seldom reached."""
    return cast(Function, _njit(_nrt=False, **_FOR_LINKING)(function))


def pasted(function: Function) -> Function:
    """A thin `kernel` around a large one. Callers take its source, which spares compiling the large one once more."""
    return _compile(function, _nrt=False, inline="always")


def allocating(function: Function) -> Function:
    """A kernel that may create arrays. It can call the other kinds; they cannot call it."""
    return _compile(function)


def _njit(**options: Any) -> Any:
    return lambda function: _with_one_width(
        numba.njit(error_model="numpy", **{"no_cfunc_wrapper": True, **options})(function)
    )


def _with_one_width(compiled: Any) -> Any:
    """Whole numbers pass between kernels as int64, or numba would compile a copy for each mix of widths."""
    if template_for := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda arguments, named: template_for(tuple(map(_widened, arguments)), named)
    return compiled


def _widened(kind: Any) -> Any:
    if type(kind) in (types.Tuple, types.UniTuple):
        return types.Tuple([_widened(each) for each in kind])
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


def _compile(function: Function, **options: bool | str) -> Function:
    compiled = _njit(nogil=True, **options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        compiled._cache = cache_for(function)
    return cast(Function, compiled)
