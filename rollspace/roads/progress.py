"""Progress bars for the work on a map, on standard error."""

import sys

from tqdm import tqdm


def bar(what: str, shown: bool, total: int | None = None, unit: str = "", delay: float = 0.0) -> tqdm:
    """It appears only after `delay` seconds."""
    shape = "{desc}: {bar} {n:,} of {total:,} {unit}, {elapsed}" if total else "{desc}: {n:,} {unit}, {elapsed}"
    pace = 0.2 if sys.stderr.isatty() else 10.0  # a log keeps every state of the bar
    timing = {"delay": delay, "mininterval": pace, "maxinterval": 60, "miniters": 0}
    return tqdm(desc=what, total=total, unit=unit, bar_format=shape, disable=not shown, **timing)
