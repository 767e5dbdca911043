"""Where compiled kernels are kept, and when they are stale."""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import stat
import tempfile
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import config, serialize
from numba.core.caching import FunctionCache, NullCache

import pipeline

_ROOT = Path(pipeline.__file__).parents[1]
# Parsing the sources would add a tenth of a second to every start. The package has no relative imports.
_IMPORT = re.compile(r"^ *(?:from (pipeline[\w.]*) import (\([^)]*|.*)|import (pipeline[\w.]*))", re.MULTILINE)


class _Files:
    """One kernel's index, and a data file for each signature, in place of numba's own.

    Each file is sealed with a digest of its content and of the sources, and a data file names its own key. So one that
    is damaged, left from older sources by a failed save, or written by a racing process, reads as missing.
    """

    def __init__(self, stem: str, stamp: bytes) -> None:
        self._stem, self._stamp = stem, stamp

    def load(self, key: Any) -> Any:
        number = self._read("nbi").get(key)
        return None if number is None else self._read(f"{number}.nbc").get(key)

    def save(self, key: Any, data: Any) -> None:
        index = self._read("nbi")
        number = index.setdefault(key, len(index) + 1)
        self._write(f"{number}.nbc", {key: data})
        self._write("nbi", index)

    def flush(self) -> None:
        self._write("nbi", {})

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp + content).digest()

    def _read(self, ending: str) -> dict[Any, Any]:
        with contextlib.suppress(OSError, ImportError, AttributeError):  # the last two: a caller's class is gone
            sealed = Path(f"{self._stem}.{ending}").read_bytes()
            if sealed[:32] == self._seal(content := sealed[32:]):
                return pickle.loads(content)
        return {}

    def _write(self, ending: str, entries: dict[Any, Any]) -> None:
        content, draft = serialize.dumps(entries), Path(f"{self._stem}.{uuid.uuid4().hex[:16]}.tmp")
        try:
            draft.write_bytes(self._seal(content) + content)
            draft.replace(f"{self._stem}.{ending}")
        finally:
            draft.unlink(missing_ok=True)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], toolchain: str) -> None:
        super().__init__(function)
        # numba would watch the kernel's own file alone, and keep stale copies of what it takes from other files.
        sources = _fingerprint(Path(function.__code__.co_filename))
        versions = f"{toolchain} {numba.__version__} {llvmlite.__version__}"
        self._cache_file = _Files(self._cache_file._index_path.removesuffix(".nbi"), sources + versions.encode())

    def save_overload(self, sig: Any, data: Any) -> None:
        """A full disk costs a compilation, and not the run."""
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def keep_compiled(compiled: Any, function: Callable[..., Any], toolchain: str) -> None:
    """Code is used again only with the same sources, and by a toolchain of the same name."""
    if not isinstance(compiled._cache, NullCache):
        raise TypeError("numba keeps a kernel's cache elsewhere")
    compiled._cache = _cache_for(function, toolchain)


def _cache_for(function: Callable[..., Any], toolchain: str) -> FunctionCache | NullCache:
    """In one of numba's usual folders, else in a private temporary one, else nowhere."""
    with contextlib.suppress(RuntimeError):  # numba can write to none of its folders
        return _Cache(function, toolchain)
    usual = config.CACHE_DIR  # type: ignore[attr-defined]
    try:
        config.CACHE_DIR = _private_folder()  # type: ignore[attr-defined]
        return _Cache(function, toolchain)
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
