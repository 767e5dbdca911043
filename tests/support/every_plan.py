"""The best plans of a tiny instance of version 3, by trying every division, truck, trip, depot and timetable.

It reads the document, and shares nothing with the solver. Quantities are whole and times lie on a grid, so a plan
that is finer may beat it.
"""

import functools
import itertools
import math
from typing import NamedTuple

from support.every_loading import amounts_of, compartments_of, loadings, lots_under_way, shares
from support.every_timetable import Task, Timetables, leg_tasks


class Visit(NamedTuple):
    order: int
    amounts: tuple  # of each item; 0 for one that it does not move


def best_plans(document, tick=60):
    """The least cost for each pair of unserved orders and trucks. Empty if a truck under way cannot reach its end."""
    types, orders, best = [_Type(document, each, tick) for each in document["vehicle_types"]], document["orders"], {}
    trucks = [each for each in types for _ in range(each.vehicle.get("count", len(orders)))]

    @functools.cache
    def costs(visits, first, served):
        """By the number of trucks used, of those from `first` on."""
        if first == len(trucks):
            return {} if visits else {0: 0}
        found, truck = {}, trucks[first]
        for own, rest in _halves(visits):
            is_used, others = bool(own or truck.underway), costs(rest, first + 1, served)
            cost = truck.cost(own, served & truck.aboard) if is_used and others else 0
            for used, more in others.items() if cost < math.inf else ():
                found[used + is_used] = min(found.get(used + is_used, math.inf), cost + more)
        return found

    tops_up = any("min_fill" in each for kind in types for each in compartments_of(kind.vehicle)) or any(
        kind.aboard for kind in types
    )
    for ways in itertools.product(*(_divisions(index, order, tops_up) for index, order in enumerate(orders))):
        left = [order for order, way in zip(orders, ways, strict=True) if not way]
        unserved, prizes = sum("prize" not in order for order in left), sum(order.get("prize", 0) for order in left)
        visits = sum(ways, ())
        served = frozenset(visit.order for visit in visits for kind in types if visit.order in kind.aboard)
        for used, cost in costs(visits, 0, served).items():
            best[unserved, used] = min(best.get((unserved, used), math.inf), cost + prizes)
    return best


def _divisions(index, order, tops_up):
    """Each way to serve the order, and the way not to."""
    ways, most = {()}, order.get("max_visits", 1)
    by_item = [
        [
            each
            for total in amounts_of(item)[: None if tops_up else 1]
            for each in shares(total, most, item.get("splittable"))
        ]
        for item in order["items"]
    ]
    for choice in itertools.product(*by_item):
        ways.add(tuple(sorted(Visit(index, amounts) for amounts in zip(*choice, strict=True) if any(amounts))))
    return sorted(ways)


@functools.cache
def _halves(visits):
    picks = itertools.product((0, 1), repeat=len(visits))
    return {
        tuple(tuple(v for v, at in zip(visits, pick, strict=True) if at == side) for side in (0, 1)) for pick in picks
    }


class _Type:
    def __init__(self, document, vehicle, tick):
        self._document, self.vehicle, self._tick = document, vehicle, tick
        self._orders, self._depots = document["orders"], document["depots"]
        self._place = {depot["id"]: index for index, depot in enumerate(self._depots)}
        self._start = vehicle.get("start", self._depots[0]["id"])
        self._end = vehicle.get("end", self._start)
        self._periods = list(map(tuple, vehicle.get("periods", [document["horizon"]])))
        self.underway = vehicle.get("underway")
        names = {row["order"] for row in (self.underway or {}).get("aboard", [])}
        self.aboard = frozenset(index for index, order in enumerate(self._orders) if order["id"] in names)
        driver = vehicle.get("driver", document.get("driver", {}))
        self._rested, self._tired = Timetables(driver, [], tick), Timetables(driver, vehicle.get("worked", []), tick)
        for name in ("cost", "_routes", "_trips", "_priced"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def cost(self, visits, served):
        """Of one truck that makes these visits. Its trip under way must visit the `served` orders."""
        best, last = math.inf, len(self._periods) - 1
        for periods in itertools.product(range(last + 1), repeat=len(visits)):
            days = [tuple(v for v, at in zip(visits, periods, strict=True) if at == day) for day in range(last + 1)]
            options = [self._routes(day, own, served) for day, own in enumerate(days)]
            if self.vehicle.get("one_driver"):
                weeks = (
                    (sum(r[0] for r in week), sum((r[1] for r in week), ())) for week in itertools.product(*options)
                )
                best = _cheapest(sorted(weeks), self._tired, best)
            elif all(options):
                drivers = [self._tired if self.underway else self._rested] + [self._rested] * last
                best = min(best, sum(map(_cheapest, options, drivers)))
        return best + self.vehicle.get("fixed_cost", 0)

    def _routes(self, period, visits, served):
        """Costs without lateness, and tasks; the cheapest first."""
        if self.underway and period == 0:
            ways = self._ways(visits, 1 + self.underway.get("trips_left", 0), served)
        elif visits:
            ways = self._ways(visits, self.vehicle.get("max_trips", 1), None)
        else:
            return [(0, ())]
        return sorted(filter(None, (self._priced(period, jobs) for jobs in set(ways))))

    def _ways(self, visits, trips, served):
        """Jobs in turn. `served` is None but for the trip under way."""
        if not visits and served is None:
            yield ()
            return
        for own, rest in _halves(visits) if trips else ():
            for jobs in self._trips(own, served):
                for later in self._ways(rest, trips - 1, None):
                    if not later or later[0][0] == "load" or (jobs and jobs[-1][0] == "unload"):
                        yield jobs + later

    def _trips(self, visits, served):
        orders = {visit.order for visit in visits}
        if len(orders) < len(visits) or (not visits if served is None else not served <= orders):
            return []
        return [jobs for turn in itertools.permutations(visits) for jobs in self._trip(turn, served is not None)]

    def _trip(self, visits, is_begun):
        goods = [
            (self._orders[visit.order], number, stop, [amount])
            for stop, visit in enumerate(visits, 1)
            for number, amount in enumerate(visit.amounts)
            if amount
        ]
        given = [each for each in goods if not each[0]["items"][each[1]].get("collect")]
        taken = [each for each in goods if each not in given]
        if self.vehicle.get("collects_last") and any(a[2] < b[2] for a in taken for b in given):
            return []
        unloaded, lots = [order["items"][number].get("category") for order, number, *_ in taken], []
        if is_begun:
            stops, aboard = {order["id"]: stop for order, _, stop, _ in goods}, {}
            for row in (row for row in self.underway.get("aboard", []) if row["order"] in stops):
                aboard[row["order"], row["item"]] = aboard.get((row["order"], row["item"]), 0) + row["quantity"]
            if aboard != {(order["id"], number): amount for order, number, _, [amount] in given}:
                return []
            given, lots = [], lots_under_way(self._document, self.underway, stops)
            unloaded += [lot.category for lot in lots if lot.quantity and not lot.order]
        if next(loadings(self._document, self.vehicle, given + taken, lots), None) is None:
            return []
        release = max((order.get("release", -math.inf) for order, *_ in given), default=-math.inf)
        loaded = [order["items"][number].get("category") for order, number, *_ in given]
        services = tuple(("service", len(self._depots) + visit.order, -math.inf) for visit in visits)
        return [
            before + services + after
            for before in self._calls("load", self._start, "supplies", loaded, release)
            for after in self._calls("unload", self._end, "takes", unloaded, -math.inf)
        ]

    def _calls(self, kind, usual, key, categories, release):
        places = [self._place[name] for name in self.vehicle.get(f"{kind}s_at", [usual])]
        able = [at for at in places if set(categories) <= set(self._depots[at].get(key, categories))]
        return [((kind, at, release),) for at in able] if categories else [()]

    def _priced(self, period, jobs):
        vehicle, travel, span = self.vehicle, self._document["travel"], self._periods[period]
        here = self._place[self.underway["at"] if self.underway and period == 0 else self._start]
        tasks, cost = [], vehicle.get("route_cost", 0)
        for kind, there, release in [*jobs, *[("end", self._place[self._end], None)] * vehicle.get("returns", True)]:
            distance, minutes = travel["distance"][here][there], travel["duration"][here][there]
            if distance is None:
                return None
            tasks += leg_tasks(distance, minutes, span, self._tick)
            cost, here = cost + distance * vehicle.get("cost_per_distance", 1), there
            if kind == "end":
                break
            stop = [*self._depots, *self._orders][there]
            length, late = stop.get("unload_service" if kind == "unload" else "service", 0), stop.get("late", {})
            windows = tuple(map(tuple, stop.get("windows", ())))
            tasks.append(
                Task(length, span, False, 0, False, windows, late.get("max", 0), late.get("cost_per_hour", 0), release)
            )
            if (promise := stop.get("promised")) and (promise["vehicle_type"], promise.get("period", 0)) != (
                vehicle["id"],
                period,
            ):
                cost += promise["move_cost"]
        return cost + vehicle.get("cost_per_hour", 0) * sum(task.minutes for task in tasks) / 60, tuple(tasks)


def _cheapest(options, timetables, best=math.inf):
    for cost, tasks in options:
        if cost >= best:
            break
        best = min(best, cost + timetables.least_lateness(tasks))
    return best
