"""Our two internal packages have common names, so a user's own module can hide them."""

import importlib.util
from pathlib import Path

INTERNAL_PACKAGES = ("pipeline", "actors")


def refuse_name_clashes() -> None:
    """Raises ImportError, naming the file, if importing an internal package would give something else."""
    home = Path(__file__).resolve().parents[1]
    for name in INTERNAL_PACKAGES:
        spec = importlib.util.find_spec(name)
        if spec is None:
            continue
        found = spec.origin or next(iter(spec.submodule_search_locations or ()), name)
        if Path(found).resolve() != (home / name / "__init__.py").resolve():
            raise ImportError(
                f'{found} hides the package "{name}", which is a part of rollspace. Rename it, run Python from '
                "another folder, or use the `rollspace` command, which does not import from the current folder.",
                name=name,
            )
