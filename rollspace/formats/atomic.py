"""Writing a file so that a reader, or a crash, finds the old content or the new and never a part."""

import contextlib
import os
import re
from pathlib import Path

from pipeline.model.errors import OutputError

# The leading dot keeps pandas and pyarrow from reading an unfinished file as a part of a dataset.
UNFINISHED = re.compile(r"\..+\.\d+\.unfinished")


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Creates the folder if need be. On failure it raises OutputError, and what `path` held is still there."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.unfinished")
    try:
        if path.exists() and not path.is_file():  # renaming would replace a device or a pipe
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
