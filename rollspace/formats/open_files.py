"""A file that a program has opened, held in memory so that it can be read as often as one on a disk."""

import io
import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_FILE_BYTES

_PIECE = 1 << 22


@dataclass(frozen=True)
class HeldFile:
    """Has those parts of a `Path` that the readers use."""

    name: str | None
    content: bytes

    def __str__(self) -> str:
        return self.name or "open file"

    @property
    def stem(self) -> str:
        return Path(self.name or "orders").stem

    def stat(self) -> os.stat_result:
        return os.stat_result((stat.S_IFREG, 0, 0, 1, 0, 0, len(self.content), 0, 0, 0))

    def open(self, mode: str = "r", *, encoding: str | None = None, errors: str | None = None) -> IO[Any]:
        binary = io.BytesIO(self.content)
        return binary if "b" in mode else io.TextIOWrapper(binary, encoding, errors)


File = Path | HeldFile


def hold(file: IO[Any]) -> HeldFile:
    """Reads from where the file stands or, if that is its end, as after writing it, from its start."""
    name = file.name if isinstance(getattr(file, "name", None), str) else None
    try:
        content = _rest(file)
        if not content and getattr(file, "seekable", bool)():
            file.seek(0)
            content = _rest(file)
    except UnicodeError:
        raise InputError(f'{name or "open file"}: it is not text in the encoding given; open it with "rb"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name or 'open file'}: cannot be read ({error}); open it for reading") from None
    return HeldFile(name, content)


def _rest(file: IO[Any]) -> bytes:
    content = bytearray()
    while len(content) <= MAX_FILE_BYTES and (piece := file.read(_PIECE)):
        content += piece.encode() if isinstance(piece, str) else piece
    return bytes(content)
