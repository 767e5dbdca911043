"""The stored instance and plan of a version, with changes."""

import json
from pathlib import Path

STORED = Path(__file__).parents[1] / "stored"
REMOVED = object()


def stored_pair(version, edits):
    """The two documents, with the values at these dotted paths changed."""
    documents = {name: json.loads((STORED / f"{name}-{version}.json").read_text()) for name in ("instance", "plan")}
    for path, value in edits.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        target = documents
        for key in parents:
            target = target[key]
        if value is REMOVED:
            del target[last]
        else:
            target[last] = value
    return documents["instance"], documents["plan"]
