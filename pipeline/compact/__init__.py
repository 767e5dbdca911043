"""The whole problem as one arc-flow MIP: a second opinion on small cases."""

from pipeline.compact.limits import refuse_unmodelled
from pipeline.compact.method import solve_compact

__all__ = ["refuse_unmodelled", "solve_compact"]
