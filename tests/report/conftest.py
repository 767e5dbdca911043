"""A small instance with a plan whose every time and load is known."""

import datetime
from dataclasses import replace

import pytest

from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.plan import LoadRow, Milestone, Plan, PlannedRoute, Step, Unserved


@pytest.fixture
def instance():
    tanker = VehicleType("tanker", 90, (Compartment("front", 50), Compartment("back", 40)), fixed_cost=100)
    orders = (
        Order(
            "a",
            (Item(60, "diesel", splittable=True),),
            Place("Besançon", 47.24, 6.02),
            service=30,
            windows=((1920, 2160), (600, 720), (480, 660)),
            notes={"Phone": "03 81", "Gate": 'north, "B"'},
        ),
        Order("b", (Item(5, "diesel"), Item(2.5)), Place("Bern", 46.95, 7.45), 45, ((1980, 2040),)),
        Order("c", (Item(10, "petrol"),), Place("Grenoble", 45.19, 5.72), 20),
        Order("d", (Item(99, "petrol"),), Place("Dijon", 47.32, 5.04)),
    )
    depot = Place("Lyon", 45.76, 4.84)
    start = datetime.date(2027, 1, 4)
    return Instance("Fuel", (0, 4320), depot, Travel("haversine"), (tanker,), orders, start=start, distance_unit="km")


@pytest.fixture
def plan():
    north = PlannedRoute(
        "tanker",
        ("a", "b"),
        (
            Step("wait", 0, 270),
            Step("drive", 270, 460, distance=190),  # a gap follows, which is a wait
            Step("service", 480, 510, order="a"),
            Step("drive", 510, 570, distance=60),
            Step("rest", 570, 1930),
            Step("drive", 1930, 1980, distance=50),
            Step("service", 1980, 2025, order="b"),
            Step("drive", 2025, 2265, distance=240),
        ),
        (
            LoadRow("a", 0, "front", 50),
            LoadRow("a", 0, "back", 10),
            LoadRow("b", 0, "back", 5),
            LoadRow("b", 1, "back", 2.5),
        ),
        id="North",
    )
    south = PlannedRoute(
        "tanker",
        ("c",),
        (
            Step("drive", 1349.75, 1439.75, distance=90),
            Step("service", 1439.75, 1459.75, order="c"),
            Step("drive", 1459.75, 1549.75, distance=90),
        ),
        (LoadRow("c", 0, "front", 10),),
    )
    history = (Milestone(0.1, 1000, 2, 800, 1), Milestone(2, 920, 2, 720, 1, lower_bound=900))
    return Plan("Fuel", 920, 720, 2, (north, south), (Unserved("d", "too heavy"),), lower_bound=900, history=history)


@pytest.fixture
def moved(instance):
    """Gives the instance with these places for the depot and the orders."""

    def move(places, metric="haversine"):
        orders = tuple(replace(order, place=place) for order, place in zip(instance.orders, places[1:], strict=True))
        return replace(instance, depot=places[0], orders=orders, travel=Travel(metric))

    return move


@pytest.fixture
def renamed(instance, plan):
    """Gives the instance and the plan with `text` at the start of every name, id, unit, note and reason."""

    def rename(text):
        def order(old):
            items = tuple(replace(item, category=item.category and text + item.category) for item in old.items)
            place = replace(old.place, name=text + old.place.name)
            return replace(old, id=text + old.id, items=items, place=place, notes={text + "column": text + "note"})

        def route(old):
            return PlannedRoute(
                text + old.vehicle_type,
                tuple(text + name for name in old.orders),
                tuple(replace(step, order=step.order and text + step.order) for step in old.timeline),
                tuple(replace(row, order=text + row.order, compartment=text + row.compartment) for row in old.loading),
                text + old.id,
            )

        (tanker,) = instance.vehicle_types
        compartments = tuple(replace(part, id=text + part.id) for part in tanker.compartments)
        new_instance = replace(
            instance,
            name=text,
            load_unit=text,
            depot=replace(instance.depot, name=text),
            orders=tuple(map(order, instance.orders)),
            vehicle_types=(replace(tanker, id=text + tanker.id, compartments=compartments),),
        )
        return new_instance, replace(
            plan, routes=tuple(map(route, plan.routes)), unserved=(Unserved(text + "d", text),)
        )

    return rename
