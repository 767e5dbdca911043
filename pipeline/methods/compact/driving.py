"""Windows and driver rules. The clock and what a shift has used flow along the arcs, so no row needs a big M."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping

import pulp

from pipeline.methods.compact.network import Arc, Network
from pipeline.model.timing import FORWARD

_TOLERANCE = 1e-6


def add_driving(network: Network) -> None:
    model, timing = network.model, network.problem.timing
    rules, service = network.limits, timing.service.tolist()
    rests = _add_shifts(network) if rules.has_shifts else {}
    _add_clock(network, rests)
    if math.isfinite(rules.max_total_work):
        for vehicle in network.vehicles:
            work = pulp.lpSum((network.minutes[arc] + service[arc[1]]) * each for arc, each in vehicle.drives.items())
            model += work <= rules.max_total_work * vehicle.used


def _add_clock(network: Network, rests: Mapping[Arc, pulp.LpAffineExpression]) -> None:
    """Times count from the start of the horizon. `leaves` is 0 on an arc that is not driven."""
    model, timing, rules = network.model, network.problem.timing, network.limits
    span, service = _useful_span(network), timing.service.tolist()
    windows = [
        [(opens, min(closes, span)) for opens, closes in (timing.windows[FORWARD, low:high] - rules.opens).tolist()]
        for low, high in timing.window_span
    ]
    leaves, arrives, leaving, entering = {}, {}, defaultdict(list), defaultdict(list)
    for (i, j), driven in network.driven.items():
        # Each arc is split by the windows that it joins, which makes the relaxation far tighter.
        least = service[i] + network.minutes[i, j] + rules.rest * _fewest_rests(network, (i, j))
        joins = {
            (k, m): model.add_variable(f"joins_{i}_{k}_{j}_{m}", 0, 1)
            for (k, (opens, _)), (m, (_, closes)) in itertools.product(enumerate(windows[i]), enumerate(windows[j]))
            if opens + least <= closes + _TOLERANCE
        }
        for (k, m), share in joins.items():
            leaving[i, k].append(share)
            entering[j, m].append(share)
        leaves[i, j] = model.add_variable(f"leaves_{i}_{j}", 0)
        arrives[i, j] = leaves[i, j] + network.minutes[i, j] * driven + rules.rest * rests.get((i, j), 0)
        model += pulp.lpSum(joins.values()) == driven
        model += leaves[i, j] >= pulp.lpSum((windows[i][k][0] + service[i]) * each for (k, _), each in joins.items())
        model += leaves[i, j] <= pulp.lpSum((windows[i][k][1] + service[i]) * each for (k, _), each in joins.items())
        model += arrives[i, j] <= pulp.lpSum(windows[j][m][1] * each for (_, m), each in joins.items())
    for stop, served in network.served.items():
        for k in range(len(windows[stop])):
            chosen = model.add_variable(f"window_{stop}_{k}", cat="Binary")
            model += pulp.lpSum(leaving[stop, k]) == chosen
            model += pulp.lpSum(entering[stop, k]) == chosen
        starts = pulp.lpSum(leaves[arc] for arc in network.out_of[stop]) - service[stop] * served
        model += starts >= pulp.lpSum(arrives[arc] for arc in network.into[stop])


def _useful_span(network: Network) -> float:
    """The length of the horizon, or less where any route is back sooner: a loose limit would blur the tolerances."""
    timing, rules = network.problem.timing, network.limits
    legs = {arc: minutes + rules.rest * (_most_rests(network, arc) + 1) for arc, minutes in network.minutes.items()}
    longest = sum(max((legs[arc] for arc in arcs), default=0.0) for arcs in network.into.values())
    last_opening = float(timing.windows[FORWARD, :, 0].max()) - rules.opens
    return min(rules.closes - rules.opens, last_opening + longest + float(timing.service.sum()))


def _shifts_needed(network: Network, arc: Arc) -> float:
    """How many whole shifts the leg alone fills."""
    rules = network.limits
    return max(network.minutes[arc] / rules.max_work, network.distance[arc] / rules.max_driven)


def _fewest_rests(network: Network, arc: Arc) -> int:
    return max(0, math.ceil(_shifts_needed(network, arc) - _TOLERANCE) - 1)


def _most_rests(network: Network, arc: Arc) -> int:
    """With this many rests a driver can start the leg spent and end it fresh."""
    return math.ceil(_shifts_needed(network, arc)) + 1


def _add_shifts(network: Network) -> dict[Arc, pulp.LpAffineExpression]:
    """Returns the number of rests on each arc; a rest at a stop counts as one at the very end of an arc.

    A leg with rests has a head before the first, a tail after the last, and whole shifts in between.
    """
    model, timing = network.model, network.problem.timing
    pauses, heads, tails, rests = {}, {}, {}, {}
    for arc, driven in network.driven.items():
        name, fills = "{}_{}".format(*arc), _shifts_needed(network, arc)
        pauses[arc] = model.add_variable(f"pauses_{name}", cat="Binary")
        further = model.add_variable(f"further_rests_{name}", 0, math.ceil(fills), cat="Integer")
        heads[arc], tails[arc] = model.add_variable(f"head_{name}", 0, 1), model.add_variable(f"tail_{name}", 0, 1)
        model += pauses[arc] <= driven
        model += further <= math.ceil(fills) * pauses[arc]
        model += heads[arc] + tails[arc] <= pauses[arc]
        if fills > 0:
            model += fills * (pauses[arc] - heads[arc] - tails[arc]) <= further
        rests[arc] = pauses[arc] + further
        if _fewest_rests(network, arc):
            model += rests[arc] >= _fewest_rests(network, arc) * driven
    for label, limit, on_leg, at_stop in (
        ("work", network.limits.max_work, network.minutes, timing.service.tolist()),
        ("distance", network.limits.max_driven, network.distance, [0.0] * len(timing.service)),
    ):
        if math.isinf(limit):
            continue
        brought, on_arrival = {}, {}
        for arc, driven in network.driven.items():
            # What the shift has used as the leg begins goes on to the next stop, or ends with a rest.
            carried = model.add_variable("{}_carried_{}_{}".format(label, *arc), 0)
            ended = model.add_variable("{}_ended_{}_{}".format(label, *arc), 0)
            straight = driven - pauses[arc]
            model += carried + on_leg[arc] * straight <= limit * straight
            model += ended + on_leg[arc] * heads[arc] <= limit * pauses[arc]
            model += on_leg[arc] * tails[arc] <= limit * pauses[arc]
            brought[arc], on_arrival[arc] = carried + ended, carried + on_leg[arc] * (straight + tails[arc])
        for stop, served in network.served.items():
            before = pulp.lpSum(on_arrival[arc] for arc in network.into[stop])
            model += pulp.lpSum(brought[arc] for arc in network.out_of[stop]) >= before + at_stop[stop] * served
    return rests
