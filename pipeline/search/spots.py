"""The spots where a stop might go, with what each would cost."""

from pipeline.model.roads import minutes_between
from pipeline.native.jit import inner
from pipeline.rules.driver import may_work, takes_rests
from pipeline.rules.fleet import driving_cost, opening_cost
from pipeline.search.data import NEAR_STOPS, SearchData
from pipeline.search.loads import has_room
from pipeline.search.parameters import Scratch, SearchParameters
from pipeline.search.schedules import fits_clock
from pipeline.search.tours import ABSENT, NEXT, PREVIOUS, Tours, assign, below, last_of, terminal, uniform

_TIE_BREAK = 1e-9  # so that a free vehicle is taken only where it saves something
_OWED_ROUTE = -1e12  # a route that `min_routes` asks for comes before any spot, and still keeps its cost's last digits


@inner
def list_spots(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int, most: float
) -> int:
    """Lists the spots under `most` in the tours that have room, and returns how many there are.

    It tries all if they are few or the stop was absent, else those beside near stops, the ends and recent changes.
    """
    spots, has_long_gaps = _mark_tours_with_room(data, state, scratch, parameters, stop)
    tries_all = spots <= 3 * NEAR_STOPS or scratch.was_absent[stop]
    anchors = 0 if tries_all else data.near.shape[1] + state.counts[0]["changes"] * has_long_gaps
    count = 0
    # One loop runs over the anchors and then the tours, so that the test of a spot is compiled once.
    for source in range(anchors + state.slots):
        if source < anchors:
            slot, before, length = _run_beside(state, _anchor(data, state, stop, source))
        else:
            slot, before, length = _run_in(state, source - anchors, tries_all)
        if length and scratch.has_room[slot]:
            count, most = _list_run(data, state, scratch, parameters, stop, (slot, before, length), count, most)
    return count


@inner
def _mark_tours_with_room(
    data: SearchData, state: Tours, scratch: Scratch, parameters: SearchParameters, stop: int
) -> tuple[int, bool]:
    """Returns the spots in those of them that are not scanned whole, and whether this step has changed one such."""
    spare, spots, has_long_gaps = ABSENT, 0, False
    for slot in range(state.slots):
        tour = state.tours[slot]
        scratch.has_room[slot] = tour["size"] > 0 and has_room(data, state, slot, stop)
        is_sampled = scratch.has_room[slot] and not _is_scanned_whole(state, slot)
        spots += is_sampled * (tour["size"] - 1)
        has_long_gaps |= is_sampled and tour["touched"]
        if tour["size"] == 0:
            spare = slot
    if spare != ABSENT and state.counts[0]["used"] < parameters.most_tours:
        scratch.has_room[spare] = _ready_spare(data, state, spare, stop)
    return spots, has_long_gaps


@inner
def _ready_spare(data: SearchData, state: Tours, slot: int, stop: int) -> bool:
    """Gives an empty tour a vehicle that is free and has room for the stop, drawn at random."""
    types = len(state.in_use)
    first = below(state, types) if types > 1 else 0
    for turn in range(types):
        kind = (first + turn) % types
        if kind != state.tours[slot]["kind"]:
            assign(data, state, slot, kind)
        if state.in_use[kind] < data.fleet.count[kind] and has_room(data, state, slot, stop):
            return True
    return False


@inner
def _anchor(data: SearchData, state: Tours, stop: int, index: int) -> int:
    """The near stops, and then for each change the stop that was put in or the node before one that was taken out."""
    if index < data.near.shape[1]:
        return data.near[stop, index]
    change = index - data.near.shape[1]
    return state.journal[change, 0] if state.journal[change, 0] > 0 else state.journal[change, 2]


@inner
def _run_beside(state: Tours, anchor: int) -> tuple[int, int, int]:
    """A run of spots is a tour, the node before the first spot, and a length."""
    slot = state.tour_of[anchor]
    return slot, state.links[anchor, PREVIOUS], 0 if slot == ABSENT or _is_scanned_whole(state, slot) else 2


@inner
def _run_in(state: Tours, slot: int, whole: bool) -> tuple[int, int, int]:
    if whole or _is_scanned_whole(state, slot):
        return slot, terminal(state, slot), state.tours[slot]["size"] + 1
    return slot, last_of(state, slot), 2


@inner
def _is_scanned_whole(state: Tours, slot: int) -> bool:
    """A ruined tour has long legs across its gaps, whose ends need not be among a stop's neighbours."""
    size = state.tours[slot]["size"]
    return size < 2 or (state.tours[slot]["touched"] and size <= 2 * NEAR_STOPS)


@inner
def _list_run(
    data: SearchData,
    state: Tours,
    scratch: Scratch,
    parameters: SearchParameters,
    stop: int,
    run: tuple[int, int, int],
    count: int,
    most: float,
) -> tuple[int, float]:
    """Returns the new count, and a lower `most` once a spot is listed that no later test can refuse."""
    slot, before, length = run
    tour, distance = state.tours[slot], data.roads.distance
    vehicle = data.fleet.vehicles[tour["kind"]]
    is_final = not (takes_rests(vehicle) or data.cargo.needs_packing[tour["kind"]])
    opening = 0.0
    if tour["size"] == 0:
        opening = _OWED_ROUTE if state.counts[0]["used"] < data.fleet.min_routes else opening_cost(vehicle) + _TIE_BREAK
    for _ in range(length):
        after = state.links[before, NEXT]
        tail, head = state.origin[before], state.destination[after]
        cost = opening + driving_cost(
            vehicle, data.inbound[stop, tail] + distance[stop, head] - distance[tail, head], 0.0
        )
        if (
            cost < most
            and may_work(vehicle, tour["minutes"] + added_minutes(data, tail, stop, head))
            and (takes_rests(vehicle) or not data.timed or fits_clock(data, state, before, stop, after))
            and uniform(state) >= parameters.blink_chance
        ):
            write_spot(scratch, count, cost, slot, before)
            count, most = count + 1, cost if is_final else most
        before = after
    return count, most


@inner
def write_spot(scratch: Scratch, index: int, cost: float, slot: int, before: int) -> None:
    scratch.spot_cost[index], scratch.spots[index, 0], scratch.spots[index, 1] = cost, slot, before


@inner
def added_minutes(data: SearchData, tail: int, stop: int, head: int) -> float:
    detour = minutes_between(data.roads, tail, stop) + minutes_between(data.roads, stop, head)
    return detour - minutes_between(data.roads, tail, head) + data.timing.service[stop]
