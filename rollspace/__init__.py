"""Plans a week of deliveries for trucks with compartments."""

import importlib
from typing import TYPE_CHECKING, Any

from rollspace.name_clash import refuse_name_clashes

refuse_name_clashes()

if TYPE_CHECKING:
    from pipeline.model.errors import InputError, RollspaceError
    from pipeline.model.instance import Instance
    from pipeline.model.plan import Plan
    from rollspace.formats import from_dict, read, to_dict
    from rollspace.formats.plan_json import read_plan
    from rollspace.replanning.api import replan
    from rollspace.solving.api import solve
    from rollspace.solving.given import check, tables

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Instance",
    "Plan",
    "RollspaceError",
    "__version__",
    "check",
    "from_dict",
    "read",
    "read_plan",
    "replan",
    "solve",
    "tables",
    "to_dict",
]

# Each name is imported when first used, so that `rollspace --help` does not wait for numba.
_HOMES = {
    "InputError": "pipeline.model.errors",
    "RollspaceError": "pipeline.model.errors",
    "Instance": "pipeline.model.instance",
    "Plan": "pipeline.model.plan",
    "check": "rollspace.solving.given",
    "tables": "rollspace.solving.given",
    "from_dict": "rollspace.formats",
    "to_dict": "rollspace.formats",
    "read": "rollspace.formats",
    "read_plan": "rollspace.formats.plan_json",
    "replan": "rollspace.replanning.api",
    "solve": "rollspace.solving.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rollspace' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
