"""A task together with what becomes of its result."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from pipeline.model.solution import Route
from pipeline.run.crew import Task

Routes = tuple[Route, ...]


class Assignment(NamedTuple):
    task: Task[Any]
    take: Callable[[Future[Any]], object]
    is_search: bool = True  # its result is worth waiting for after the deadline
