"""The quantities that the visits of a divided order move, which a step may change and then undo."""

from pipeline.model.cargo import weigh
from pipeline.model.solution import NO_STOP, NOT_CARRIED
from pipeline.native.jit import inner, outlined
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.search.state.data import SearchData
from pipeline.search.state.tours import ABSENT, Extras, Tours, Trips


@outlined
def reweigh(data: SearchData, stop: int) -> None:
    cargo = data.cargo
    weigh(cargo, stop)
    data.quantity[stop] = cargo.demand[0, stop, 0]
    for kind in range(len(cargo.limit)):
        data.quantity[stop], fits = min(data.quantity[stop], cargo.demand[kind, stop, 0]), True
        for index in range(cargo.limit.shape[1]):
            fits &= cargo.demand[kind, stop, index] <= cargo.limit[kind, index] + LOAD_TOLERANCE
        data.fits[kind, stop] = fits


@inner
def make_whole(data: SearchData, state: Tours, extras: Extras, first: int) -> None:
    """Gives all of an absent order's goods to its first visit. At most once in a step."""
    counts, visit = state.counts[0], first
    extras.recut[counts["recut"]] = first
    counts["recut"] += 1
    while visit != NO_STOP:
        for row in range(data.cargo.item_span[visit, 0], data.cargo.item_span[visit, 1]):
            item = data.cargo.items[row]
            extras.earlier[row], item["quantity"] = item["quantity"], item["whole"] if visit == first else NOT_CARRIED
        visit = data.next_visit[visit]
    reweigh(data, first)


@inner
def restore_parts(data: SearchData, state: Tours, extras: Extras | None) -> None:
    """Once the links are as they were before the step."""
    if extras is None:
        return
    for visit in extras.recut[: state.counts[0]["recut"]]:
        while visit != NO_STOP and state.tour_of[visit] != ABSENT:
            for row in range(data.cargo.item_span[visit, 0], data.cargo.item_span[visit, 1]):
                data.cargo.items[row]["quantity"] = extras.earlier[row]
            reweigh(data, visit)
            visit = data.next_visit[visit]


@inner
def visits_order(data: SearchData, state: Tours, trips: Trips | None, head: int, stop: int) -> bool:
    """Whether the trip at `head`, which may be NO_STOP, has another visit to the stop's order."""
    visit = data.first_visit[stop] if data.has_visits and head != NO_STOP else NO_STOP
    while visit != NO_STOP:
        if (
            visit != stop
            and state.tour_of[visit] == state.tour_of[head]
            and _head_of(trips, visit) == _head_of(trips, head)
        ):
            return True
        visit = data.next_visit[visit]
    return False


@inner
def _head_of(trips: Trips | None, stop: int) -> int:
    return NO_STOP if trips is None else trips.head[stop]
