"""Savings on start-up, for processes that run nothing but a solve: the command's, the relay and the actors."""

import contextlib
import gc
import importlib
import sys


def collect_garbage_seldom() -> None:
    """Imports and plans make many objects and next to no garbage, which the collector would walk again and again."""
    gc.set_threshold(100_000)


def import_arrow_alone() -> None:
    """Where pandas is installed, pyarrow imports it just to see whether a list is a Series. It tries only once."""
    with _Hidden("pandas"):
        importlib.import_module("pyarrow").array([0])


def import_numba_alone() -> None:
    """numba imports scipy.linalg just to choose how to compile `np.convolve`, which no kernel uses."""
    with _Hidden("scipy.linalg"), contextlib.suppress(ImportError):
        importlib.import_module("numba.np.arraymath")


class _Hidden:
    """While this is entered, a package that has not been imported yet seems not to be installed."""

    def __init__(self, package: str) -> None:
        self._package = package

    def __enter__(self) -> None:
        sys.meta_path.insert(0, self)

    def __exit__(self, *_error: object) -> None:
        sys.meta_path.remove(self)

    def find_spec(self, name: str, *_where: object) -> None:
        if name == self._package:
            raise ModuleNotFoundError(name, name=name)
