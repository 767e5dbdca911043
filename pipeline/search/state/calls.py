"""What a truck does at depots on one leg: it may unload at one and then load at one. A call is both places in a number.

Every trip's first stop has a call on the leg to it, and no other stop has. A call that only loads is that place.
"""

from pipeline.model.roads import minutes_between
from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import everywhere, inner
from pipeline.search.state.data import SearchData

_BITS = 14
_MASK = (1 << _BITS) - 1
SETS_OFF = -(1 << 2 * _BITS)  # before a route's first trip, if that needs no loading


@everywhere
def call_of(unloading: int, loading: int) -> int:
    return loading + unloading * (1 << _BITS)


@everywhere
def loading_of(call: int) -> int:
    return -(-call & _MASK)


@everywhere
def unloading_of(call: int) -> int:
    return -(-call >> _BITS & _MASK)


@inner
def only_loads(call: int) -> bool:
    """Or does nothing. Then it is its place, which spares most problems the work of taking it apart."""
    return call >= -_MASK


@inner
def way(data: SearchData, tail: int, call: int, head: int) -> tuple[float, float]:
    """The distance and the minutes of work between two places, by way of a call's depots."""
    roads, distance, minutes = data.roads, 0.0, 0.0
    if not only_loads(call):
        depot, call = unloading_of(call), loading_of(call)
        if depot != NO_LOAD:
            distance, minutes = (
                data.inbound[depot, tail],
                minutes_between(roads, tail, depot) + data.timing.service[depot],
            )
            tail = depot
    if call != NO_LOAD:
        distance += data.inbound[call, tail]
        minutes += minutes_between(roads, tail, call) + data.timing.service[call]
        tail = call
    return distance + roads.distance[tail, head], minutes + minutes_between(roads, tail, head)
