"""Where compiled kernels are kept, and when they are stale."""

import contextlib
import functools
import hashlib
import os
import re
import stat
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, NullCache

import pipeline

_ROOT = Path(pipeline.__file__).parents[1]
# Parsing the sources would add a tenth of a second to every start. The package has no relative imports.
_IMPORT = re.compile(r"^ *(?:from (pipeline[\w.]*) import (\([^)]*|.*)|import (pipeline[\w.]*))", re.MULTILINE)


class _Cache(FunctionCache):
    """A full disk or an unreadable file costs a compilation, and not the run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba would watch the kernel's own file alone, and keep stale copies of what it takes from other files.
        self._cache_file._source_stamp = _fingerprint(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(OSError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def cache_for(function: Callable[..., Any]) -> FunctionCache | NullCache:
    """In one of numba's usual folders, else in a private temporary one, else nowhere."""
    with contextlib.suppress(RuntimeError):  # numba can write to none of its folders
        return _Cache(function)
    usual = config.CACHE_DIR  # type: ignore[attr-defined]
    try:
        config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
        return _Cache(function)
    except (OSError, RuntimeError):
        _warn_of_no_cache()
        return NullCache()
    finally:
        config.CACHE_DIR = usual  # type: ignore[attr-defined]


def sources_of(source: Path) -> list[Path]:
    """A file, and all files of this package that it imports, directly or not."""
    found, waiting = {source}, [source]
    while waiting:
        fresh = _imports(waiting.pop()) - found
        found |= fresh
        waiting += fresh
    return sorted(found)


@functools.cache
def _fingerprint(source: Path) -> bytes:
    return hashlib.sha256(b"".join(map(_content, sources_of(source)))).digest()


@functools.cache
def _content(source: Path) -> bytes:
    return source.read_bytes()


@functools.cache
def _imports(source: Path) -> frozenset[Path]:
    files: list[Path | None] = []
    for origin, names, module in _IMPORT.findall(_content(source).decode()):
        file = _file_of(origin or module)
        files.append(file)
        if file and file.name == "__init__.py":  # the names may be modules
            files += [_file_of(f"{origin}.{name}") for name in re.findall(r"\w+", names)]
    return frozenset(filter(None, files))


@functools.cache
def _file_of(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split("."))
    return next((file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()), None)


def _private_folder() -> str:
    folder = Path(tempfile.gettempdir(), f"rollspace-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # What lies there is run as code, so nobody else may have put it there.
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return str(folder)


@functools.cache
def _warn_of_no_cache() -> None:
    cure = "set NUMBA_CACHE_DIR to a folder that you can write to"
    warnings.warn(f"compiled code cannot be kept, so every run compiles anew; {cure}", RuntimeWarning, stacklevel=1)
