"""Ways to share an order's items among visits, by filling one visit after another."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pipeline.model.instance import Instance, Order
from pipeline.model.solution import NOT_CARRIED, Part
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from rollspace.plans.excerpts import share_of

Fits = Callable[[Part], bool]
_MOST_SEQUENCES = 6  # in which items are tried
_MOST_VISITS = 100
_STEPS = 100  # to a unit: the grain of a part
_PROBES = (1.0, 0.5, 0.25, 0.1, 0.01, 0.0)  # shares of an item; a least fill rules out the small ones


def with_part(alone: Instance, part: Part) -> Instance:
    """The instance of one order, with only this part of it."""
    [order] = alone.orders
    items = tuple(share_of(item, each) for item, each in zip(order.items, part, strict=True) if each != NOT_CARRIED)
    return replace(alone, orders=(replace(order, items=items, max_visits=1),))


def division(order: Order, fits: Fits, most: int, room: float = math.inf) -> list[Part]:
    """Few parts, up to `most`, that each fit; none that fits moves more than `room` either way.

    Even parts leave no remainder too small for a least fill.
    """
    fits, most = functools.cache(fits), min(most, _MOST_VISITS)
    ways = fillings(order, [fits] * most, [(room, room)] * most)
    best = next((parts for parts in ways if is_all(order, parts)), [])
    evenly = (even_parts(order, visits) for visits in range(2, len(best) or most + 1))
    return next((parts for parts in evenly if parts and all(map(fits, parts))), best)


def even_parts(order: Order, visits: int) -> list[Part]:
    """Items that cannot be split are dealt out in turn. Empty if a visit is left with nothing."""
    columns, turns = [], itertools.cycle(range(visits))
    for item in order.items:
        if item.splittable and item.quantity:
            columns.append([item.quantity / visits] * visits)
        else:
            turn = next(turns)
            columns.append([item.quantity if visit == turn else NOT_CARRIED for visit in range(visits)])
    parts = list(zip(*columns, strict=True))
    return parts if parts and all(max(part) >= 0 for part in parts) else []


def fillings(order: Order, visits: Sequence[Fits], most: Sequence[tuple[float, float]] = ()) -> Iterator[list[Part]]:
    """Each ends when all is moved, or at the first visit that can move nothing.

    `most` has what each visit may deliver and collect.
    """
    items = order.items
    hardest_first = sorted(range(len(items)), key=lambda index: (items[index].splittable, -items[index].quantity))
    for sequence in itertools.islice(itertools.permutations(hardest_first), _MOST_SEQUENCES):
        left, parts = {index: items[index].quantity for index in sequence}, []
        for fits, room in zip(visits, most or itertools.repeat((math.inf, math.inf)), strict=False):
            part, free = [NOT_CARRIED] * len(items), list(room)
            for index, quantity in list(left.items()):
                is_enough = quantity <= free[items[index].collect] + LOAD_TOLERANCE
                wanted = quantity if is_enough else free[items[index].collect]

                def takes(amount: float, part: list[float] = part, index: int = index, fits: Fits = fits) -> bool:
                    return fits((*part[:index], amount, *part[index + 1 :]))

                if is_enough and takes(quantity):
                    part[index] = left.pop(index)
                elif items[index].splittable and wanted > LOAD_TOLERANCE and (amount := _largest(takes, wanted)):
                    part[index], left[index] = amount, quantity - amount
                free[items[index].collect] -= max(part[index], 0.0)
            if max(part, default=NOT_CARRIED) == NOT_CARRIED:
                break
            parts.append(tuple(part))
        yield parts


def is_all(order: Order, parts: Sequence[Part]) -> bool:
    shares = ([part[index] for part in parts if part[index] >= 0] for index in range(len(order.items)))
    return all(own and sum(own) > item.quantity - LOAD_TOLERANCE for item, own in zip(order.items, shares, strict=True))


def _largest(takes: Callable[[float], bool], wanted: float) -> float:
    """0 if no amount is found."""
    works = next((each for share in _PROBES if takes(each := share * wanted or min(wanted, 1 / _STEPS))), 0.0)
    low, high = math.floor(works * _STEPS), math.ceil(wanted * _STEPS)
    while 0 < works < wanted and high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if takes(middle / _STEPS) else (low, middle)
    return max(works, low / _STEPS)
