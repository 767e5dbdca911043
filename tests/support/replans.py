"""Weeks on one straight road, where a minute is a kilometre, with plans that are written out by hand."""

import rollspace

QUICKLY = {"workers": 0, "iterations": 60}
DAYS = [[360, 1080], [1800, 2520]]


def order(name, x, quantity=4, **more):
    return {"id": name, "x": x, "y": 0, "service": 20, "items": [{"quantity": quantity, "category": "oil"}], **more}


def week(orders=None, driver=None, depot=None, **truck):
    return {
        "format": "rollspace/3",
        "name": "road",
        "start": "2027-01-04",
        "units": {"distance": "km"},
        "horizon": [0, 2880],
        "depots": [{"id": "mill", "x": 0, "y": 0, "service": 30, **(depot or {})}],
        "travel": {"metric": "euclidean", "speed": 60},
        "driver": driver,
        "vehicle_types": [
            {"id": "van", "capacity": 10, "count": 2, "fixed_cost": 500, "max_trips": 2, "periods": DAYS, **truck}
        ],
        "orders": orders or [order("a", 60), order("b", 120), order("c", -50)],
    }


def route(document, start, *jobs, period=0, truck=1):
    """A job is "load", "unload", an order's id, that with a quantity, or a pause's kind with its minutes."""
    orders, depot = {each["id"]: each for each in document["orders"]}, document["depots"][0]
    timeline, loading, here, clock = [], [], 0, start

    def add(kind, minutes, **more):
        nonlocal clock
        timeline.append({"kind": kind, "start": clock, "end": (clock := clock + minutes), **more})

    for job in (*jobs, "home"):
        name, amount = job if isinstance(job, tuple) else (job, None)
        if name in ("wait", "break", "rest"):
            add(name, amount)
            continue
        there = orders[name]["x"] if name in orders else 0
        if there != here:
            add("drive", abs(there - here), distance=abs(there - here))
        here = there
        if name in orders:
            row = {"order": name, "item": 0, "compartment": "1", "visit": len(loading)}
            loading.append(row | {"quantity": amount or orders[name]["items"][0]["quantity"]})
            add("service", 20, order=name)
        elif name != "home":
            add(name, depot["service"] if name == "load" else depot.get("unload_service", 0), depot="mill")
    ids = [row["order"] for row in loading]
    return {
        "vehicle_type": "van",
        "truck": truck,
        "period": period,
        "orders": ids,
        "timeline": timeline,
        "loading": loading,
    }


def plan_of(document, *routes):
    distance = sum(step.get("distance", 0) for each in routes for step in each["timeline"])
    trucks = len({each["truck"] for each in routes})
    plan = {"format": "rollspace-plan/3", "routes": list(routes), "distance": distance, "vehicles": trucks}
    plan["cost"] = distance + 500 * trucks
    assert rollspace.check(rollspace.from_dict(document), plan) == []
    return plan


def usual_plan(document):
    """Loading 360-390, a 450-470, b 530-550, home at 670; and on the next day c, 1880-1900."""
    return plan_of(document, route(document, 360, "load", "a", "b"), route(document, 1800, "load", "c", period=1))


def replan(document, plan, now, *events, **options):
    """An event is its kind, its truck or order, and perhaps minutes."""
    keys = {"delay": ("event", "truck", "minutes"), "out": ("event", "truck")}
    records = [dict(zip(keys.get(each[0], ("event", "order")), each, strict=True)) for each in events]
    today = rollspace.from_dict(document) if isinstance(document, dict) else document
    result = rollspace.replan(today, plan, now=now, events=records, **QUICKLY | options)
    assert rollspace.check(rollspace.from_dict(rollspace.to_dict(result.instance)), result.plan) == []
    return result


def van(result, name="van#1"):
    return next((each for each in result.instance.vehicle_types if each.id == name), None)


def changes(result, kind):
    return {each.order or each.truck: each for each in result.changes if each.change == kind}


def served(result):
    return {name: (each.vehicle_type, each.period) for each in result.plan.routes for name in each.orders}
