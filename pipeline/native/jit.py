"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

from pipeline.native.toolchain import working_toolchain

Function = TypeVar("Function", bound=Callable[..., Any])

TOOLCHAIN = working_toolchain()


def kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which cost more than many kernels' own work."""
    return TOOLCHAIN.compile(function)


def inlined(function: Function) -> Function:
    """A small `kernel` that is merged into its callers, so that its tuples of arrays are never copied."""
    return TOOLCHAIN.compile(function, forceinline=True)


def inner(function: Function) -> Function:
    """An `inlined` kernel that only kernels may call. With no entry from Python it compiles in far less time."""
    return TOOLCHAIN.compile(function, is_inner=True, forceinline=True)


def outlined(function: Function) -> Function:
    """An `inner` kernel that stays a call, as it is large or seldom reached."""
    return TOOLCHAIN.compile(function, is_inner=True)


def pasted(function: Function) -> Function:
    """A thin `kernel` around a large one. Callers take its source, which spares compiling the large one once more."""
    return TOOLCHAIN.compile(function, inline="always")


def everywhere(function: Function) -> Function:
    """A formula that stays plain Python, and so takes whole arrays too, and that kernels may call."""
    return register_jitable(forceinline=True)(function)


def allocating(function: Function) -> Function:
    """A kernel that may create arrays. It can call the other kinds; they cannot call it."""
    return TOOLCHAIN.compile(function, allocates=True)
