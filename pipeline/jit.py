"""How kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_fingerprints: dict[str, bytes] = {}


def kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which cost more than many kernels' own work."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small `kernel` that is merged into its callers, so that its tuples of arrays are never copied."""
    return _compile(function, _nrt=False, forceinline=True)


def inner(function: Function) -> Function:
    """An `inlined` kernel that only kernels may call. With no entry from Python it compiles in far less time."""
    return cast(Function, _njit(_nrt=False, forceinline=True, no_cpython_wrapper=True)(function))


def allocating(function: Function) -> Function:
    """A kernel that may create arrays. It can call the other kinds; they cannot call it."""
    return _compile(function)


def _njit(**options: Any) -> Any:
    return numba.njit(error_model="numpy", **{"no_cfunc_wrapper": True, **options})


def _compile(function: Function, **options: bool) -> Function:
    compiled = _njit(cache=True, nogil=True, **options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        # numba would watch the kernel's own file alone, and keep stale copies of what it calls in other files.
        compiled._cache._cache_file._source_stamp = _fingerprint(function.__module__)
    return cast(Function, compiled)


def _fingerprint(module_name: str) -> bytes:
    """A digest of a module's source, and of the sources of all in this package that it takes names from."""
    if module_name not in _fingerprints:
        module = sys.modules[module_name]
        digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
        _fingerprints[module_name] = digest.digest()
        origins = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
        for origin in sorted(origins - {module_name}):
            if origin.startswith("pipeline."):
                digest.update(_fingerprint(origin))
        _fingerprints[module_name] = digest.digest()
    return _fingerprints[module_name]
