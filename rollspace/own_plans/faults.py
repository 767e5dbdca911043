"""Why a given route works on no kind, and the stops to take off it."""

import itertools
import math
from collections.abc import Iterator, Sequence

from pipeline.model.flows import ABOARD, DELIVERS, PICKS_UP
from pipeline.model.solution import Route
from rollspace.formats.wording import counted, listed
from rollspace.own_plans.trial import RouteTrial
from rollspace.plans.delays import Delay
from rollspace.plans.overloads import lacking_stock, quoted, refused_goods

_MOST_SETS_TRIED = 3000
_MOST_DROPS = 25  # each costs a diagnosis, and a route that needs more is not worth starting from

Fault = tuple[int, str]  # the stop to blame, and why


def faults_of(trial: RouteTrial) -> list[str]:
    return [] if trial.routes else [why for _, why in _Inquiry(trial).faults(smallest=True)]


def mend(trial: RouteTrial) -> list[str]:
    """Drops stops until the route works, and says for each why."""
    dropped: list[str] = []
    while trial.stops and not trial.routes:
        stop, fault = next(_Inquiry(trial).faults(smallest=False))
        if len(dropped) == _MOST_DROPS:
            trial.keep([])
            return [f"given up, as it still fails with {_MOST_DROPS} stops taken off ({fault})"]
        trial.keep(set(trial.stops) - {stop})
        dropped.append(f"order {trial.draft.orders[stop - 1]} is taken off ({fault})")
    return dropped


class _Inquiry:
    def __init__(self, trial: RouteTrial) -> None:
        self._trial, self._instance, self._flows = trial, trial.instance, trial.problem.cargo.flows

    def faults(self, smallest: bool) -> Iterator[Fault]:
        """Where it fails in time at best, and then what cannot be loaded."""
        trial = self._trial
        loadable = [route for kind in trial.kinds for route in itertools.islice(trial.loadable(kind), 1)]
        routes = loadable or [trial.as_it_stands(kind) for kind in trial.kinds]
        # What is on the wrong trip goes first, as it makes for a detour that the others are not to blame for.
        if not loadable and not smallest and self._instance.version > 2:
            yield self._loading_fault(smallest)
        if not any(map(trial.drives, routes)):
            yield self._driving_fault(routes)
        if not loadable:
            yield self._loading_fault(smallest)

    def _driving_fault(self, routes: list[Route]) -> Fault:
        trial, delays = self._trial, []
        for route in routes:
            delay = Delay(self._instance, trial.problem, route, trial.course(route))
            delays.append((len(self._own(route.stops[: delay.stop])), not delay.is_loading, delay, route))
        index, _, delay, route = max(delays, key=lambda each: each[:2])
        why, stops = delay.why(), trial.stops
        if self._instance.version > 1 and len(trial.kinds) > 1:
            _, vehicle, period, _ = trial.every_kind[route.kind]
            why += f" (on type {vehicle.id}{f' in period {period + 1}' * bool(vehicle.periods)}; no other does better)"
        if not stops:
            return 0, why
        if index == len(stops):
            return stops[-1], f"after the last stop (order {trial.names[-1]}): {why}"
        if delay.is_unloading and index:
            return stops[index - 1], f"unloading after {self._label(stops[index - 1])}: {why}"
        return stops[index], f"{'loading before ' * delay.is_loading}{self._label(stops[index])}: {why}"

    def _loading_fault(self, smallest: bool) -> Fault:
        """Rule by rule, it keeps the kinds that pass, and names the first rule that none does."""
        trial = self._trial
        alike = {(trial.every_kind[kind].type_index, trial.problem.stand_of(kind)): kind for kind in trial.kinds}
        kinds = list(alike.values())
        for stop in trial.stops:
            if not (able := [kind for kind in kinds if not trial.lacks(kind, stop)]):
                needs = quoted(trial.lacks(kinds[0], stop))
                return stop, f"{self._label(stop)}: it needs {needs}, which type {self._name(kinds[0])} lacks"
            kinds = able
        # Trips are cut alike only for kinds that begin alike. A truck at a depot is the likelier one.
        stand = min(trial.problem.stand_of(kind) or 0 for kind in kinds)
        kinds = [kind for kind in kinds if (trial.problem.stand_of(kind) or 0) == stand]
        trips, most = trial.trips_on(kinds[0]), max(map(trial.most_trips, kinds))
        for trip in trips:
            if wrong := trial.misplaced(kinds[0], trip):
                return wrong, f"{self._label(wrong)}: {self._why_misplaced(wrong, trip, most)}"
        if len(trips) > most:
            limit = f"trips_left allows {most - 1} after the one under way" if stand else f"max_trips allows {most}"
            return trips[most][0], f"{self._label(trips[most][0])}: it begins trip {most + 1}, and {limit}"
        kinds = [kind for kind in kinds if trial.most_trips(kind) >= len(trips)]
        for number, trip in enumerate(trips, 1):
            where = f"trip {number}: " if len(trips) > 1 else ""
            if not (stocked := [kind for kind in kinds if trial.depots(kind, trip)]):
                stop, why = self._why_no_depot(kinds[0], trip)
                return stop, where + why
            if not (kinds := [kind for kind in stocked if trial.holds.fits(self._type(kind), trip)]):
                stop, why = self._why_not_loaded(trip, list(map(self._type, stocked)), smallest)
                allowed = f"; max_trips allows {counted(most, 'trip')}" * (
                    not (trial.draft.trips or stand or most == 1)
                )
                return stop, f"{where}{why}{allowed}"
        # The trips were cut for a type that is ruled out since.
        return trial.stops[-1], "no way was found to cut it into trips that can be loaded; give its trips"

    def _why_misplaced(self, stop: int, trip: list[int], most: int) -> str:
        trial = self._trial
        if (truck := trial.draft.visits[stop - 1].stop.truck) is not None:
            return f"it is aboard {self._instance.vehicle_types[truck].id}, and only its trip under way can serve it"
        if trip[0] not in trial.stops and self._flows[stop] & DELIVERS:
            left = f", and trips_left allows {most - 1} more" * (not trial.draft.trips)
            return f"it is not aboard, so the trip under way cannot deliver it{left}"
        return f"its trip has been there already, and each visit needs a trip of its own (max_trips allows {most})"

    def _why_no_depot(self, kind: int, trip: list[int]) -> Fault:
        trial, instance, vehicle = self._trial, self._instance, self._trial.every_kind[kind].vehicle
        side = int(bool(trial.choices(kind, trip)[0]))
        step, verb, verbs, lacking, indices = (
            ("load", "supply", "supplies", lacking_stock, instance.loading_depots_of),
            ("unload", "take", "takes", refused_goods, instance.unloading_depots_of),
        )[side]
        own, named = [instance.all_depots[index] for index in indices(vehicle)], trial.named_depots(trip)[side]
        first = (self._own(trip) or trial.stops or [0])[0]
        if named is not None and named not in (names := [depot.id for depot in own]):
            return first, f'type {vehicle.id} does not {step} at "{named}", only at {listed(names)}'
        own = [depot for depot in own if named in (None, depot.id)]
        for stop in trip:
            goods = [lacking(depot, instance.orders[stop - 1]) for depot in own]
            if all(goods):
                break
            own = [depot for depot, lacks in zip(own, goods, strict=True) if not lacks]
        if stop not in trial.stops:
            return first, f"depot {own[0].id} does not take {quoted(goods[0])}, which the truck is carrying"
        if named is None and len(indices(vehicle)) > 1:
            return stop, f"{self._label(stop)}: no depot of type {vehicle.id} {verbs} the whole trip"
        return stop, f"{self._label(stop)}: depot {own[0].id} does not {verb} {quoted(goods[0])}"

    def _why_not_loaded(self, trip: list[int], types: list[int], smallest: bool) -> Fault:
        own = self._own(trip)
        if not own:
            return (self._trial.stops or [0])[0], "what the truck has aboard does not fit its compartments"
        culprits = self._failing_set(trip, types, smallest)
        in_turn = [stop for stop in trip if stop in culprits or stop not in own]
        names = listed([self._instance.orders[stop - 1].id for stop in sorted(culprits)])
        subject = f"orders {names} cannot be loaded together" if culprits[1:] else f"order {names} cannot be loaded"
        # Goods aboard stay there whether or not they are served, so it is of no help to take their order off.
        blamed = next((stop for stop in culprits if not self._flows[stop] & ABOARD), culprits[0])
        if all(self._instance.vehicle_types[index].collects_last for index in types):
            for earlier, later in itertools.combinations(in_turn, 2):
                if self._flows[earlier] & PICKS_UP and self._flows[later] & (DELIVERS | ABOARD):
                    why = f"it is delivered after the collection at {self._label(earlier)}, against collects_last"
                    return earlier, f"{self._label(later)}: {why}"
        return blamed, f"{subject}: {self._trial.holds.why_not(in_turn, types)}"

    def _failing_set(self, trip: list[int], types: list[int], smallest: bool) -> list[int]:
        """Orders that do not fit, but would without any one of them; the lightest comes first."""
        kept = {stop for stop in trip if stop not in self._trial.stops or self._flows[stop] & ABOARD}

        def fits(stops: Sequence[int]) -> bool:
            in_turn = [stop for stop in trip if stop in stops or stop in kept]
            return not stops or any(self._trial.holds.fits(index, in_turn) for index in types)

        by_weight = [stop for stop in trip if stop not in kept] or self._own(trip)
        culprits = by_weight = sorted(by_weight, key=lambda stop: self._instance.orders[stop - 1].quantity)
        for stop in by_weight:
            others = [other for other in culprits if other != stop]
            if not fits(others):
                culprits = others
        tried = 0
        for size in range(1, len(culprits) if smallest else 0):
            tried += math.comb(len(by_weight), size)
            if tried > _MOST_SETS_TRIED:
                break
            for subset in itertools.combinations(by_weight, size):
                if not fits(subset):
                    return list(subset)
        return culprits

    def _own(self, stops: Sequence[int]) -> list[int]:
        """Without a stand."""
        return [stop for stop in stops if stop in self._trial.stops]

    def _type(self, kind: int) -> int:
        return self._trial.every_kind[kind].type_index

    def _name(self, kind: int) -> str:
        return self._trial.every_kind[kind].vehicle.id

    def _label(self, stop: int) -> str:
        return f"stop {self._trial.stops.index(stop) + 1} (order {self._trial.draft.orders[stop - 1]})"
