"""String removal, after Christiaens and Vanden Berghe: runs of stops are taken from tours that pass near one stop."""

from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner
from pipeline.search.moves.vehicles import change_vehicle
from pipeline.search.state.chance import below, uniform
from pipeline.search.state.data import IN_SPACE, IN_TIME, SearchData
from pipeline.search.state.journal import evict, touch
from pipeline.search.state.links import is_stop
from pipeline.search.state.parameters import SearchParameters
from pipeline.search.state.totals import measure
from pipeline.search.state.tours import ABSENT, NEXT, PREVIOUS, Tours

_IN_TIME_CHANCE, _IN_TIME_IF_ABSENT = 0.3, 0.8
_NEW_VEHICLE_CHANCE = 0.1
_WHOLE_TOUR_CHANCE = 0.005
_LONGER_GAP_CHANCE = 0.9
_SAME_TOUR_CHANCE = 0.5  # of a further string from a tour of several trips


@inner
def ruin(data: SearchData, state: Tours, parameters: SearchParameters, seed: int) -> None:
    counts = state.counts[0]
    has_unlisted = data.has_prizes or data.has_visits  # stops that are in no tour, and not among the absent
    served = 0 if has_unlisted else state.orders - counts["absent"]
    for tour in state.tours[: state.slots * has_unlisted]:
        served += tour["size"]
    longest = min(parameters.longest_string, max(2.0, served / max(1, counts["used"])))
    if state.trips is not None:  # a trip is shorter than its tour
        longest = 2 + uniform(state) * (longest - 2)
    strings = int(1 + uniform(state) * max(1.0, 4 * parameters.mean_removed / (1 + longest) - 1)) - counts["touched"]
    # Room for an absent stop must be made at its own time of day.
    in_time = uniform(state) < (_IN_TIME_IF_ABSENT if state.tour_of[seed] == ABSENT else _IN_TIME_CHANCE)
    for stop in data.neighbours[IN_TIME if in_time else IN_SPACE, seed]:
        if strings <= 0:
            break
        slot = state.tour_of[stop]
        if slot == ABSENT:
            continue
        if state.tours[slot]["touched"] and (state.tours[slot]["trips"] < 2 or uniform(state) >= _SAME_TOUR_CHANCE):
            continue
        strings -= 1
        touch(state, slot)
        size = state.tours[slot]["size"]
        length = min(size, int(1 + uniform(state) * min(size, longest)))
        if data.has_prizes and uniform(state) < _WHOLE_TOUR_CHANCE:  # it may not pay, though each of its stops does
            length = size
        gap = 0
        if 1 < length < size and uniform(state) < parameters.split_chance:
            gap = 1
            while length + gap < size and uniform(state) < _LONGER_GAP_CHANCE:
                gap += 1
        pending = counts["pending"]
        remove_string(data, state, stop, length, gap)
        if state.extras is not None and data.has_visits:  # an order's other visits go too, each from a further tour
            for visit in state.pending[pending : counts["pending"]]:
                other = data.next_visit[data.first_visit[visit]]
                strings -= other != NO_STOP and (other == visit or state.tour_of[other] != ABSENT)
        measure(data, state, slot)
        if len(state.in_use) > 1 and uniform(state) < _NEW_VEHICLE_CHANCE:
            change_vehicle(data, state, slot)


@inner
def remove_string(data: SearchData, state: Tours, stop: int, length: int, gap: int) -> None:
    """Removes `length` stops from a run through `stop`, sparing `gap` stops somewhere inside it."""
    first = last = stop
    backward = below(state, length + gap)
    for taken in range(length + gap - 1):
        if is_stop(state, state.links[first, PREVIOUS]) and (
            taken < backward or not is_stop(state, state.links[last, NEXT])
        ):
            first = state.links[first, PREVIOUS]
        else:
            last = state.links[last, NEXT]
    gap_at = 1 + below(state, length - 1)
    for index in range(length + gap):
        stop, first = first, state.links[first, NEXT]
        if not gap_at <= index < gap_at + gap:
            evict(data, state, stop)
