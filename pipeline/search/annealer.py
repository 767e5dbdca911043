"""One chain of annealing on one problem, as Python sees it."""

from collections.abc import Sequence

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.loading.scratch import PackerScratch
from pipeline.rules.objective import dearer_than_any_plan
from pipeline.rules.problem import Problem
from pipeline.search.anneal import MARKS, Finds, anneal, measure_all, plan_cost, write_solution
from pipeline.search.numbering import Numbering
from pipeline.search.state.calls import loading_of, unloading_of
from pipeline.search.state.data import SearchData
from pipeline.search.state.parameters import SearchParameters, new_scratch
from pipeline.search.state.tours import new_tours

_LOG_LENGTH = 60_000
_SEEN_SETS = 1 << 14


class Annealer:
    def __init__(
        self, problem: Problem, data: SearchData, packer: PackerScratch, routes: Sequence[Route], seed: int
    ) -> None:
        """The fleet and the prizes of `data` may differ from the true ones, at which routes come back."""
        self._has_trips, self._numbering = problem.has_trips, Numbering(problem, data, routes, seed)
        self.data = data = self._numbering.data
        self.state = new_tours(data, self._numbering.routes, seed, problem.rules)
        measure_all(data, self.state)
        places, slots = len(data.prize), self.state.slots
        self.scratch = new_scratch(
            np.minimum(data.prize, dearer_than_any_plan(problem)), packer, slots, data.fleet.depots.shape[1]
        )
        self.scratch.learned["trusted_fill"] = 0.5
        self._finds = Finds(
            np.zeros(1, MARKS),
            np.zeros(3 * (places + slots + 1), np.int32),
            data.cargo.items["quantity"][: len(data.cargo.items) * data.has_visits].copy(),
            np.zeros(_LOG_LENGTH, np.int32),
            np.zeros(_SEEN_SETS, np.int64),
            np.zeros(_SEEN_SETS),
        )
        self._finds.marks[0] = (self.absent, plan_cost(data, self.state), 0.0, 0)
        write_solution(self.state, self._finds.best)

    @property
    def absent(self) -> int:
        return int(self.state.counts[0]["absent"])

    def run(self, parameters: SearchParameters, temperature: float, steps: int, log_within: float = -np.inf) -> int:
        """Logs the tours of solutions that cost at most `log_within` more than the best. Returns the steps taken."""
        if not self.state.orders:  # a step needs a seed
            return steps
        self._finds.marks["slack"] = log_within
        return anneal(self.data, self.state, self.scratch, self._finds, parameters, float(temperature), int(steps))

    def best(self) -> list[Route]:
        return self._read(self._finds.best, self._finds.parts)

    def current(self) -> list[Route]:
        records = np.zeros_like(self._finds.best)
        write_solution(self.state, records)
        return self._read(records, self.data.cargo.items["quantity"])

    def logged(self) -> list[Route]:
        return self._read(self._finds.log, self._finds.parts)

    def _read(self, records: np.ndarray, quantities: np.ndarray) -> list[Route]:
        numbers, at, routes = records.tolist(), 0, []
        while size := numbers[at + 1]:
            record = numbers[at + 2 : at + 2 + (2 * size + 1 if self._has_trips else size)]
            stops, calls = (record[1::2], record[::2]) if self._has_trips else (record, [])
            loads, unloads = list(map(loading_of, calls[:-1])), list(map(unloading_of, calls[1:]))
            routes.append(self._numbering.route(numbers[at], stops, loads, unloads, quantities))
            at += len(record) + 2
        return routes
