"""VROOM's JSON: problems with matrices and deliveries in, solutions out."""

from rollspace.formats.vroom.conversion import is_vroom, read_vroom
from rollspace.formats.vroom.solution import vroom_solution_text

__all__ = ["is_vroom", "read_vroom", "vroom_solution_text"]
