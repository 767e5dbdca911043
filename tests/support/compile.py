"""Compiles the kernels for each mix of rules, two at a time, so that test processes do not each compile them all."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from pipeline.methods.by_name import compile_kernels, toy_for
from pipeline.model.presets import PRESETS
from pipeline.model.settings import Settings
from rollspace.plans.assemble import compile_timetables


def compile_for(trips, law):
    toy = toy_for(None)
    vehicle = replace(toy.vehicle_types[0], max_trips=1 + trips, driver=PRESETS["eu"] if law else None)
    compile_kernels(Settings(), replace(toy, vehicle_types=(vehicle,)))
    if law:
        compile_timetables()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, [False, True, True, False], [False, True, False, True]))
