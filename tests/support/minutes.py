"""The driver rules by brute force: every choice at every minute, on routes of whole numbers."""

import itertools
import math
import random

import numpy as np

from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType


def whole_number_route(seed):
    """The orders as listed are the route. Legs cover 0 or 1 unit a minute, so limits fall on whole minutes."""
    rng = random.Random(seed)
    count, start = rng.randint(1, 6), rng.choice([0, 5])
    end = start + rng.randint(15, 30) * count + 10
    duration = np.array(
        [[rng.choice([0, 1, 3, 5, 8, 13, 19]) for _ in range(count + 1)] for _ in range(count + 1)], float
    )
    distance = duration * np.array([[rng.random() < 0.7 for _ in row] for row in duration])
    orders = []
    for number in range(count):
        near = start + (end - start) * (number + 1) // (count + 1)
        openings = [near + rng.randint(-20, 15) for _ in range(rng.randrange(4))]
        windows = tuple((opens, opens + rng.choice([0, 2, 6, 15])) for opens in openings)
        orders.append(Order(f"o{number + 1}", (Item(1),), service=rng.choice([0, 1, 3, 7]), windows=windows))
    limits = (rng.choice([6, 9, 14, math.inf]), rng.choice([5, 11, math.inf]), rng.choice([45, math.inf, math.inf]))
    driver = Driver(rng.choice([0, 3, 6, 10]), *limits)
    truck = VehicleType("truck", 9, (Compartment("1", 9),))
    travel = Travel("matrix", distance=distance, duration=duration)
    return Instance(f"minutes-{seed}", (start, end), Place(), travel, (truck,), tuple(orders), driver)


def earliest_return_by_minutes(instance):
    """The first minute at which the truck can be back from all orders as listed, or None. It waits only at stops."""
    driver, (start, end) = instance.driver, instance.horizon
    jobs = []  # minutes, distance, and the windows of a job that has them
    places = [0, *range(1, len(instance.orders) + 1), 0]
    for here, there in itertools.pairwise(places):
        minutes = int(instance.travel.duration[here, there])
        jobs += [(1, instance.travel.distance[here, there] / max(minutes, 1), None)] * minutes
        if there:
            order = instance.orders[there - 1]
            jobs.append((order.service, 0, order.windows or [(start, end)]))
    if sum(job[0] for job in jobs) > driver.max_total_work:
        return None
    minutes_left = [sum(job[0] for job in jobs[done:]) for done in range(len(jobs))]
    due = {start: {(0, 0, 0)}}
    for now in range(start, end + 1):
        states = due.pop(now, set())
        pending = list(states)
        while pending:
            done, work, covered = state = pending.pop()
            if done == len(jobs):
                return now
            minutes, distance, windows = jobs[done]
            if now + minutes_left[done] > end:
                continue
            moves = [(1, state), (driver.rest, (done, 0, 0))] if windows else [(driver.rest, (done, 0, 0))]
            is_open = windows is None or any(opens <= now <= closes for opens, closes in windows)
            if is_open and work + minutes <= driver.max_work and covered + distance <= driver.max_distance:
                moves.append((minutes, (done + 1, work + minutes, covered + distance)))
            for takes, following in moves:
                if takes:
                    due.setdefault(now + takes, set()).add(following)
                elif following not in states:
                    states.add(following)
                    pending.append(following)
    return None
