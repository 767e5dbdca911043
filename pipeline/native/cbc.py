"""CBC: the one that ships with PuLP or, where that cannot run, one on the PATH."""

import contextlib
import functools
import math
import shutil
import subprocess
from typing import Any

import pulp

from pipeline.model.errors import InputError


def cbc(seconds: float = math.inf, **options: Any) -> pulp.COIN_CMD:
    limit = None if math.isinf(seconds) else max(seconds, 0.05)
    return pulp.COIN_CMD(path=require_cbc(), msg=False, timeLimit=limit, **options)


def require_cbc() -> str:
    if (path := find_cbc()) is None:
        raise InputError(
            "lp: the CBC that comes with PuLP does not run on this machine, and none on the PATH does; install one "
            "(macOS: brew install cbc; Debian and Ubuntu: apt install coinor-cbc), or use --lp highs"
        )
    return path


@functools.cache
def find_cbc() -> str | None:
    """Each is tried out: PuLP's for macOS is there on Apple silicon too, but is built for Intel."""
    nowhere = subprocess.DEVNULL
    for path in filter(None, (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc"))):
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            subprocess.run([path, "-quit"], stdin=nowhere, stdout=nowhere, stderr=nowhere, timeout=30, check=True)
            return path
    return None
