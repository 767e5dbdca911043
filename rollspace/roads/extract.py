"""An OpenStreetMap extract as a file: its kind, its content's digest, and the tools that it needs."""

import hashlib
import importlib.util
import re
import sys
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pipeline.model.errors import InputError

_MARKS = {
    "osm.pbf": rb"(?s).{4,16}OSMHeader",
    "osm": rb"(?s)(\xef\xbb\xbf)?\s*(<\?xml.*?)?<osm[\s>]",
    "osm.bz2": rb"BZh\d1AY",
    "osm.gz": rb"\x1f\x8b",
}
GET_ONE = "download an extract of your region as .osm.pbf"


class Extract(NamedTuple):
    path: Path
    kind: str  # the ending that its name ought to have
    digest: str

    def damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path}: the map is cut short or damaged ({cause}); download it again")


def open_extract(path: Path) -> Extract:
    try:
        status = path.stat()
        return _opened(path, (status.st_ino, status.st_size, status.st_mtime_ns))
    except OSError as error:
        raise InputError(f"{path}: the map cannot be read: {error.strerror}; check its name, or {GET_ONE}") from error


@lru_cache(maxsize=8)
def _opened(path: Path, _state: object) -> Extract:
    with open(path, "rb") as file:
        head = file.read(2000)
        kind = next((kind for kind, mark in _MARKS.items() if re.match(mark, head)), None)
        if kind is None:
            raise InputError(f"{path}: {'this is no OpenStreetMap extract' if head else 'the map is empty'}; {GET_ONE}")
        file.seek(0)
        return Extract(path, kind, hashlib.file_digest(file, "sha256").hexdigest())


def package_folder(name: str) -> Path:
    """Of a package of the extra, found without importing it."""
    found = importlib.util.find_spec(name)
    if found is None or found.origin is None:
        cure = 'in Rollspace\'s folder, run `make roads`, or `pip install ".[roads]"`'
        newer = " under Python 3.12 or later" if sys.version_info < (3, 12) else ""
        raise InputError(f"a map needs the extra rollspace[roads], whose {name} is not installed; {cure}{newer}")
    return Path(found.origin).absolute().parent
