"""Random cases and slow, obvious twins of the kernels."""

from pathlib import Path

INSTANCES = Path(__file__).parents[2] / "instances"
