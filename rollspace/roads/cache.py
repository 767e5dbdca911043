"""What has been made of a map, kept on disk. A folder there is whole or absent."""

import fcntl
import hashlib
import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from pipeline.model.errors import OutputError

_SIZES = "sizes.json"


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "rollspace" / "maps"


def cached(kind: str, ingredients: list[object], make: Callable[[Path], None]) -> Path:
    """The folder that `make` fills, once for these ingredients. A damaged one is made again."""
    digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()[:24]
    folder = cache_folder() / f"{kind}-{digest}"
    if _is_whole(folder):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with open(folder.with_suffix(".lock"), "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not _is_whole(folder):  # another run may have made it while this one waited
                _make(folder, make)
    except OSError as error:
        cure = "make room there, or set XDG_CACHE_HOME to another folder"
        raise OutputError(
            f"{folder.parent}: the prepared map cannot be kept: {error.strerror or error}; {cure}"
        ) from error
    return folder


def _make(folder: Path, make: Callable[[Path], None]) -> None:
    draft = folder.with_suffix(".unfinished")
    for stale in (folder, draft):
        shutil.rmtree(stale, ignore_errors=True)
    draft.mkdir()
    try:
        make(draft)
        sizes = {}
        for path in draft.iterdir():
            with open(path, "rb") as file:
                os.fsync(file.fileno())
            sizes[path.name] = path.stat().st_size
        (draft / _SIZES).write_text(json.dumps(sizes))
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _is_whole(folder: Path) -> bool:
    try:
        sizes = json.loads((folder / _SIZES).read_bytes())
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except (OSError, ValueError):
        return False
