"""The whole problem as one arc-flow MIP: a second opinion on small cases."""

from pipeline.methods.compact.limits import refuse_unmodelled
from pipeline.methods.compact.method import solve_compact

__all__ = ["refuse_unmodelled", "solve_compact"]
