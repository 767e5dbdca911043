"""Compiles the kernels for each mix of rules, two at a time, so that test processes do not each compile them all."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from pipeline.methods.by_name import compile_kernels, toy_for
from pipeline.model.presets import PRESETS
from pipeline.model.settings import Settings
from rollspace.plans.routes import compile_timetables


def compile_for(trips, law, extras):
    toy = toy_for(None)
    toy = replace(toy, orders=tuple(replace(order, max_visits=1 + extras) for order in toy.orders))
    vehicle = replace(toy.vehicle_types[0], max_trips=1 + trips, driver=PRESETS["eu"] if law else None)
    compile_kernels(Settings(), replace(toy, vehicle_types=(vehicle,)))
    if law:
        compile_timetables()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        mixes = [(0, 0, 0), (1, 1, 1), (0, 0, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0)]
        list(pool.map(compile_for, *zip(*mixes, strict=True)))
