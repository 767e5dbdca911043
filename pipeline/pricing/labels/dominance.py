"""When one label makes another needless. One test serves every stage of pricing."""

from typing import NamedTuple

from pipeline.native.jit import inner
from pipeline.pricing.labels.store import NONE, Label, Side, cell_index
from pipeline.pricing.prices import SubsetRows, penalties
from pipeline.rules.driver import NO_SLACK, Slack, dominates, driver_in
from pipeline.rules.fleet import Vehicle

ONE_A_BUCKET = 0  # a heuristic: cost alone decides, among cells that are no later and no heavier
PARETO = 1
SAME_SET = 2  # for enumeration: only a shorter way through the very same stops counts


class Dominance(NamedTuple):
    """It loses no best path if the rule is PARETO, memory is compared and every slack is 0."""

    rule: int = PARETO
    compares_memory: bool = True
    driver_slack: Slack = NO_SLACK
    load_slack: float = 0.0


@inner
def label_dominates(test: Dominance, cuts: SubsetRows, first: Label, second: Label, vehicle: Vehicle) -> bool:
    """For two labels at one stop."""
    if test.compares_memory and first["memory"] & ~second["memory"]:
        return False
    if first["load"] > second["load"] + test.load_slack or not dominates(
        driver_in(first), driver_in(second), vehicle, test.driver_slack
    ):
        return False
    owed = 0.0
    if test.compares_memory:
        owed += penalties(cuts, 0, first["odd_low"] & ~second["odd_low"])
        owed += penalties(cuts, 1, first["odd_high"] & ~second["odd_high"])
    return first["cost"] + owed <= second["cost"]


@inner
def is_dominated(test: Dominance, side: Side, cuts: SubsetRows, label: Label, cell: tuple, vehicle: Vehicle) -> bool:
    """Whether a settled label can do all that this one can, for no more."""
    row, column = cell
    cost = label["cost"]
    corner = cell_index(side.grid, label["stop"], row, column)
    if test.rule == ONE_A_BUCKET:
        return side.least[corner] <= cost or side.offered[corner] < label["cost"]
    for _ in range(row + 1):
        if side.least[corner] > cost:
            break
        for bucket in range(corner, corner - column - 1, -1):
            if side.least[bucket] > cost:
                break
            index = side.buckets[bucket]
            while index != NONE:
                rival = side.labels[index]
                if rival["cost"] > cost:
                    break
                if label_dominates(test, cuts, rival, label, vehicle):
                    return True
                index = rival["next"]
        corner -= side.grid.load_cells
    return False


@inner
def set_bucket(side: Side, label: Label) -> int:
    """Under SAME_SET the buckets are a hash table."""
    return ((label["set_key"] >> 8 & 0xFFFFFFFFFF) + label["stop"] * 7919) % len(side.buckets)


@inner
def has_shorter_twin(test: Dominance, side: Side, label: Label, vehicle: Vehicle) -> bool:
    index = side.buckets[set_bucket(side, label)]
    while index != NONE:
        rival = side.labels[index]
        is_twin = rival["set_key"] == label["set_key"] and rival["stop"] == label["stop"]
        if (
            is_twin
            and rival["length"] <= label["length"]
            and dominates(driver_in(rival), driver_in(label), vehicle, test.driver_slack)
        ):
            return True
        index = rival["next"]
    return False
