"""Between a problem's routes and the search's, where each visit has a stop of its own and each tied truck a type."""

from collections.abc import Sequence

import numpy as np

from pipeline.model.solution import NO_TRUCK, Route
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.ties import serves_whole_orders, tied_groups, weeks_of
from pipeline.rules.underway import with_ways_home
from pipeline.search.state.data import SearchData

_SPARE_KINDS = 200  # for the trucks of a tied type that have no route yet


class Numbering:
    def __init__(self, problem: Problem, data: SearchData, routes: Sequence[Route], seed: int) -> None:
        """Of the routes it keeps those that the fleet of `data` has trucks for, and that serve whole orders."""
        self._problem, self._kinds = problem, np.arange(problem.kinds)
        self._trucks = np.full(problem.kinds, NO_TRUCK)  # like `_kinds`, by the search's kind
        self.data, self.routes = data, list(routes)
        if Rule.ONE_DRIVER in problem.rules:
            self._drop_surplus_trucks()
        if Rule.VISITS in problem.rules:
            self._drop_partial_orders()
        self.routes = with_ways_home(problem, self.routes)
        if Rule.UNDERWAY in problem.rules:  # no fleet does without them
            self.data = data._replace(fleet=data.fleet._replace(count=np.maximum(data.fleet.count, self._under_way())))
        if data.has_visits:
            self._number_visits()
        if Rule.ONE_DRIVER in problem.rules:
            self._number_trucks(np.random.default_rng(seed))

    def route(self, kind: int, stops: list[int], loads: list[int], unloads: list[int], quantities: np.ndarray) -> Route:
        """The problem's route. `quantities` are those of the search's items."""
        parts = []
        for stop in stops if self.data.has_visits else ():
            rows = slice(*self.data.cargo.item_span[stop])
            is_whole = (quantities[rows] == self.data.cargo.items["whole"][rows]).all()
            parts.append(() if is_whole else tuple(quantities[rows].tolist()))
        stops = self.data.first_visit[stops].tolist() if parts else stops
        return self._problem.route(self._kinds[kind], stops, loads, unloads, parts, int(self._trucks[kind]))

    def _under_way(self) -> np.ndarray:
        return np.isin(self._kinds, [route.kind for route in self.routes]) & self._problem.fleet.is_underway

    def _drop_surplus_trucks(self) -> None:
        """The lightest go."""
        free, fleet = self.data.fleet.count.copy(), self._problem.fleet
        weeks = sorted(
            weeks_of(self._problem, self.routes).items(), key=lambda pair: -sum(len(r.stops) for r in pair[1])
        )
        self.routes = [route for route in self.routes if not self._problem.is_tied(route)]
        for (first_kind, _), week in weeks:
            free[first_kind] -= 1
            self.routes += week * bool(free[first_kind] >= 0 or fleet.is_underway[first_kind])

    def _drop_partial_orders(self) -> None:
        """With all routes that share orders with them, and with orders that have more visits than the search tries."""
        routes, most = self.routes, np.bincount(self.data.first_visit)

        def are_whole(own: list[Route]) -> bool:
            visits = np.bincount([stop for route in own for stop in route.stops], minlength=len(most))
            return serves_whole_orders(self._problem, own) and bool((visits <= most).all())

        if not are_whole(routes):
            groups = tied_groups(self._problem, [route._replace(truck=NO_TRUCK) for route in routes])
            self.routes = [routes[k] for group in groups if are_whole([routes[k] for k in group]) for k in group]

    def _number_visits(self) -> None:
        """The search changes what it knows of each visit, so it gets copies."""
        data, cargo = self.data, self.data.cargo
        cargo = cargo._replace(**{name: getattr(cargo, name).copy() for name in _CHANGING})
        prize = np.where(data.first_visit == np.arange(len(data.prize)), data.prize, 0.0)
        self.data = data._replace(cargo=cargo, prize=prize, fits=data.fits.copy(), quantity=data.quantity.copy())
        unused = list(range(self._problem.orders + 1))
        for index, route in enumerate(self.routes):
            visits = []
            for stop, part in zip(route.stops, route.parts or [()] * len(route.stops), strict=True):
                visits.append(unused[stop])
                unused[stop] = int(data.next_visit[unused[stop]])
                if part:
                    cargo.items["quantity"][slice(*cargo.item_span[visits[-1]])] = part
            self.routes[index] = route._replace(stops=tuple(visits))

    def _number_trucks(self, rng: np.random.Generator) -> None:
        data, fleet, kinds, trucks, firsts = self.data, self.data.fleet, list[int](), list[int](), list[int]()
        absent = self._problem.orders - sum(len(route.stops) for route in self.routes)
        number: dict[tuple[int, int], int] = {}
        for first in fleet.first_kinds.tolist():
            periods, own = int(fleet.vehicles["periods"][first]), [NO_TRUCK]
            if fleet.is_tied[first]:
                own = list(
                    {r.truck: 0 for r in self.routes if first <= r.kind < first + periods and r.truck != NO_TRUCK}
                )
                most = fleet.count[first] - len(own)
                spare = min(most, 2 + min(max(absent, 0), _SPARE_KINDS // periods))
                own += rng.integers(1, 2**62, max(spare, int(not own))).tolist()
            for truck in own:
                firsts += [len(kinds)] * periods
                for kind in range(first, first + periods):
                    number[kind, truck] = len(kinds)
                    number.setdefault((kind, NO_TRUCK), len(kinds))  # the way home of a truck under way
                    kinds.append(kind)
                    trucks.append(truck)
        self.routes = [route._replace(kind=number[route.kind, route.truck]) for route in self.routes]
        self._kinds, self._trucks = np.array(kinds), np.array(trucks)
        fleet = fleet.for_kinds(self._kinds)
        fleet.vehicles["first_kind"] = firsts
        fleet.count[fleet.is_tied], fleet.taken[fleet.is_tied] = fleet.count[fleet.is_tied] > 0, 0
        by_kind = {name: getattr(data, name)[self._kinds] for name in ("fits", "surcharge", "lone_span")}
        self.data = data._replace(fleet=fleet, cargo=data.cargo.for_kinds(self._kinds), **by_kind)


_CHANGING = ("demand", "set_key", "items", "stocked", "flows")
