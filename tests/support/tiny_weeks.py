"""Seeded instances of version 3, as documents: whole quantities, and times in whole hours."""

import random

HOUR = 60
THEMES = ("split", "visits", "one_driver", "late", "worked", "all")


def tiny_week(seed, orders=None):
    """A theme makes its keys likely. Every other round of the themes has drivers' hours."""
    rng, theme = random.Random(seed), THEMES[seed % len(THEMES)]
    has_law, is_tiny = seed // len(THEMES) % 2 == 1, orders is None

    def has(key):
        return theme == key or rng.random() < (0.6 if theme == "all" else 0.12)

    keys = {key for key in THEMES[:-1] if has(key)} | {key for key in ("collect", "fills") if rng.random() < 0.5}
    count = rng.randint(2, 3 if "visits" in keys else 4) if is_tiny else orders
    depots = [_depot(rng, name) for name in "AB"[: rng.randint(1, 2)]]
    names, divided = [depot["id"] for depot in depots], 5 - count if is_tiny else count // 2
    rows = [_order(rng, f"o{k}", keys, "visits" in keys and k < min(divided, 1 + seed % count)) for k in range(count)]
    types = [_vehicle(rng, f"t{k}", keys, names, has_law, count) for k in range(rng.randint(1, 2))]
    if "worked" in keys:
        _set_under_way(rng, types[0], depots, rows)
        if rng.random() < 0.4:
            rng.choice(rows)["promised"] = {"vehicle_type": "t0", "move_cost": 25}
    return {
        "format": "rollspace/3",
        "name": f"{theme}-{seed}",
        "units": {"distance": "km", "load": "m3"},
        "horizon": [0, 36 * HOUR],
        "depots": depots,
        "travel": _roads(rng, len(depots) + count),
        "incompatible_categories": [["x", "y"]],
        "vehicle_types": types,
        "orders": rows,
    }


def _maybe(rng, chance, **keys):
    return keys if rng.random() < chance else {}


def _roads(rng, places):
    """Half the time no way by a third place is shorter."""
    points, noise = [(rng.randint(0, 30), rng.randint(0, 30)) for _ in range(places)], rng.choice([0, 15])
    blocks = [[(a is not b) * (1 + abs(a[0] - b[0]) + abs(a[1] - b[1])) for b in points] for a in points]
    distance = [[each and each + rng.randint(0, noise) for each in row] for row in blocks]
    return {"metric": "matrix", "distance": distance, "duration": [[HOUR * -(-d // 30) for d in r] for r in distance]}


def _depot(rng, name):
    depot = {"id": name, "service": rng.choice([0, HOUR]), "unload_service": rng.choice([0, HOUR])}
    if depot["service"] and depot["unload_service"]:
        depot |= _maybe(rng, 0.3, windows=[[0, 9 * HOUR], [12 * HOUR, 36 * HOUR]])
    return depot | (_maybe(rng, 0.3, supplies=["x", "z"]) | _maybe(rng, 0.3, takes=["y", "z"]) if name != "A" else {})


def _order(rng, name, keys, is_divided):
    items = [_item(rng, keys, is_divided) for _ in range(rng.choice([1, 1, 2]))]
    order = {"id": name, "service": rng.choice([0, HOUR, HOUR]), "items": items}
    if is_divided:
        order["max_visits"] = 2
    if rng.random() < (0.9 if "late" in keys else 0.35):
        opens, order["windows"] = rng.randint(3, 8), []
        for _ in range(rng.randint(1, 3)):
            closes = opens + rng.choice([0, 0, 1, 3])
            order["windows"].append([HOUR * opens, HOUR * closes])
            opens = closes + rng.randint(2, 8)
        if "late" in keys:
            order |= _maybe(
                rng, 0.8, late={"max": HOUR * rng.randint(1, 4), "cost_per_hour": rng.choice([0, 2, 5, 20])}
            )
    return order | _maybe(rng, 0.1, prize=rng.choice([40, 150])) | _maybe(rng, 0.08, release=HOUR * rng.randint(4, 8))


def _item(rng, keys, is_divided):
    quantity = rng.randint(2, 6) if is_divided else rng.randint(1, 3)
    item = {"quantity": quantity, "category": rng.choice("xyzz"), "amounts": {"kg": quantity * rng.randint(1, 3)}}
    item |= _maybe(rng, 0.75 if is_divided or "split" in keys else 0.1, splittable=True)
    if "collect" in keys and rng.random() < 0.4:
        return item | {"collect": True}
    return item | _maybe(rng, 0.5 * ("fills" in keys), up_to=quantity + rng.randint(1, 2))


def _vehicle(rng, name, keys, depots, has_law, orders):
    sizes = rng.choice([[5], [7], [3, 3], [2, 4], [3, 5], [2, 2, 3]])
    compartments = [
        {"id": f"c{k}", "capacity": size}
        | _maybe(rng, 0.5 * ("fills" in keys), min_fill=rng.randint(2, min(size, 3)))
        | _maybe(rng, 0.15, max_orders=1)
        | _maybe(rng, 0.1, accepts=["x", "z"])
        for k, size in enumerate(sizes)
    ]
    vehicle = {
        "id": name,
        "capacity": sum(sizes) - rng.choice([0, 0, 1]),
        "compartments": compartments,
        "count": rng.randint(1, 2) * (1 + orders // 8),
        "fixed_cost": rng.choice([0, 30, 200]),
        "start": rng.choice(depots),
        "loads_at": rng.sample(depots, rng.randint(1, len(depots))),
        "unloads_at": rng.sample(depots, rng.randint(1, len(depots))),
        "max_trips": rng.choice([1, 2, 2, 3]),
        "periods": [[4 * HOUR, rng.randint(14, 24) * HOUR]],
        "driver": _driver(rng, has_law, "one_driver" in keys),
    }
    if rng.random() < (0.9 if "one_driver" in keys else 0.2):
        closes = rng.randint(9, 14)
        opens = closes + rng.choice([0, 1, 2, 5])
        vehicle["periods"] = [[4 * HOUR, closes * HOUR], [opens * HOUR, (opens + rng.randint(6, 11)) * HOUR]]
    if "one_driver" in keys:
        vehicle |= _maybe(rng, 0.9, one_driver=True)
    vehicle |= _maybe(rng, 0.25, limits={"kg": rng.randint(8, 14)}) | _maybe(rng, 0.15, collects_last=True)
    vehicle |= _maybe(rng, 0.15, returns=False) or {"end": rng.choice(depots)}
    return vehicle | _maybe(rng, 0.2, cost_per_hour=4) | _maybe(rng, 0.2, route_cost=9)


def _driver(rng, has_law, is_tied):
    def limit(chance, key, least, most):
        return _maybe(rng, chance, **{key: HOUR * rng.randint(least, most)})

    driver = {"rest": HOUR * rng.randint(3, 6)} | limit(0.5, "max_work", 4, 9)
    driver |= limit(0.6 if is_tied else 0.1, "max_total_work", 7, 14)
    if not has_law:
        return driver
    driver |= limit(0.4, "max_drive", 2, 5) | limit(0.4, "max_span", 5, 9) | limit(0.2, "max_drive_span", 4, 8)
    driver |= limit(0.3 if is_tied else 0.1, "max_total_drive", 5, 10) | _maybe(rng, 0.15, rest_at="stops")
    if rng.random() < 0.5:
        driver |= limit(1, "break", 1, 2) | limit(1, "break_after_drive", 2, 3)
        driver |= limit(0.4, "break_after_work", 3, 5) or _maybe(rng, 0.5, service_is_break=True)
    return driver | _maybe(rng, 0.25, hours=[HOUR * rng.randint(2, 6), HOUR * rng.randint(14, 22)])


def random_past(rng):
    """Up to the fourth hour. It heeds no limit."""
    steps, end = [], 4 - rng.choice([0, 0, 1, 3])
    for _ in range(rng.randint(1, 4)):
        kind = rng.choice(["drive", "drive", "service", "wait", "rest"])
        start = end - (rng.randint(3, 6) if kind == "rest" else rng.randint(1, 2))
        steps.append(
            {"kind": kind, "start": HOUR * start, "end": HOUR * end, **({"distance": 20} if kind == "drive" else {})}
        )
        end = start
    return steps[::-1]


def _set_under_way(rng, vehicle, depots, orders):
    vehicle |= {"count": 1, "worked": random_past(rng)}
    if vehicle.get("one_driver") and rng.random() < 0.4:
        return
    depots.append({"id": "stand", "supplies": [], "takes": []})
    vehicle["underway"] = underway = {"at": "stand", "trips_left": rng.randint(0, 1), "aboard": [], "carrying": []}
    free = [each for each in vehicle["compartments"] if "accepts" not in each]
    order = orders[0]
    for number, item in enumerate(order["items"]):
        is_partly = item.get("splittable") and "max_visits" in order
        quantity = rng.randint(1, item["quantity"]) if is_partly else item["quantity"]
        fitting = [each for each in free if each.get("min_fill", 0) <= quantity <= each["capacity"]]
        if fitting and not item.get("collect"):
            free.remove(fitting[0])
            underway["aboard"].append(
                {"order": order["id"], "item": number, "compartment": fitting[0]["id"], "quantity": quantity}
            )
    if "max_visits" not in order and len(underway["aboard"]) < sum("collect" not in each for each in order["items"]):
        underway["aboard"] = []
    if free and rng.random() < 0.4:
        underway["carrying"] = [{"compartment": free[0]["id"], "quantity": rng.randint(0, 1), "category": "z"}]
    if underway["aboard"]:
        vehicle["capacity"] = sum(each["capacity"] for each in vehicle["compartments"])
        vehicle.pop("limits", None)
