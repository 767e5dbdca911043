"""A plan in the solution format of VRPLIB."""

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.benchmarks import READERS


def sol_text(instance: Instance, plan: Plan) -> str | None:
    """None unless the instance came from a benchmark file, whose order ids are its customer numbers."""
    if instance.source_format not in READERS:
        return None
    lines = [f"Route #{number}: {' '.join(route.orders)}" for number, route in enumerate(plan.routes, 1)]
    if plan.unserved:  # or the cost would pass for that of a whole solution
        lines.append(f"Unserved {' '.join(row.order for row in plan.unserved)}")
    return "\n".join([*lines, f"Cost {round(plan.cost, 4):.15g}", ""])
