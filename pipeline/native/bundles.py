"""Named tuples of many arrays, passed between kernels as one value."""

from typing import TypeVar

from pipeline.native.jit import TOOLCHAIN

Class = TypeVar("Class", bound=type)


def bundle(named_tuple: Class) -> Class:
    """For a NamedTuple that kernels take as an argument, and never build or return."""
    TOOLCHAIN.bundle(named_tuple)
    return named_tuple
