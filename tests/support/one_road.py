"""A small case that is easy to reason about: stops along one road, at a mile a minute."""

import json

from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType


def truck(name="truck", sizes=(10,), **more):
    compartments = tuple(Compartment(f"c{k}", size) for k, size in enumerate(sizes, 1))
    return VehicleType(name, sum(sizes), compartments, **{"fixed_cost": 1000} | more)


def order(name, milepost, quantity=1, category=None, **more):
    return Order(name, (Item(quantity, category),), Place(x=milepost, y=0), **more)


def along_a_road(*orders, trucks=None, **more):
    facts = {"name": "road", "horizon": (0, 1440), "depot": Place(x=0, y=0), "travel": Travel("euclidean", 60)}
    return Instance(**facts | more, vehicle_types=trucks or (truck(),), orders=orders)


def save_plan(plan, path):
    path.write_text(json.dumps(plan.to_dict()))
    return path
