"""The exact pricer starts with rules left out, and takes each back once the LP leans on its absence."""

from functools import partial

import numpy as np

from pipeline.master.master import Master, Relaxed
from pipeline.master.packer import Packer
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Pricer
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule

_RESTS = Rule.SHIFTS | Rule.LAW
_MOST_NEIGHBOURS = 16
_MOST_TOO_LONG = 0.5  # of the LP's routes; if more of them cannot be driven, labels take rests


def first_relaxation(problem: Problem) -> Relaxation:
    """With rests few labels dominate, yet rests seldom decide a route. They do decide its lateness."""
    return Relaxation(rests=not problem.rules & _RESTS or Rule.LATENESS in problem.rules)


def relaxed_efforts(problem: Problem) -> tuple[Effort, ...]:
    """Weeks with rests have so many labels that heuristics must prune harder there."""
    first = pricing.RELAXED_QUICK, pricing.RELAXED_CAREFUL
    if problem.rules & _RESTS and not problem.rules & (Rule.TRIPS | Rule.MIXED | Rule.LATENESS):
        return *first, pricing.RELAXED_FOLLOW_UP, pricing.RELAXED_BOLD, pricing.RELAXED_EXACT
    return *first, pricing.RELAXED_AGGRESSIVE, pricing.RELAXED_EXACT


def drivable(problem: Problem, paths: Paths) -> np.ndarray:
    return np.array([can_drive(problem, route) for route in paths.routes(problem)], bool)


class Tightener:
    """Each step also takes from the master the paths that it rules out."""

    def __init__(self, master: Master, pricer: Pricer, packer: Packer) -> None:
        self._master, self._pricer, self._packer, self._problem = master, pricer, packer, master.problem

    @property
    def takes_rests(self) -> bool:
        return self._pricer.relaxation.rests

    def tighten(self, relaxed: Relaxed) -> bool:
        """Packing and cycles. Returns whether the optimum leant on either."""
        problem, pricer, support, changed = self._problem, self._pricer, relaxed.support, False
        ignores_packing = problem.packs_by_trip and problem.cargo.needs_packing.any() and not pricer.relaxation.packing
        if ignores_packing and not self._packer.may_load(support).all():
            self.pack_trips()
            changed = True
        most_used_first = support.take(np.argsort(-relaxed.levels))
        if self._master.run.settings.uses("ng-growth") and pricer.near.forbid_cycles(most_used_first, _MOST_NEIGHBOURS):
            self._master.keep_only(pricer.near.permit)
            changed = True
        return changed

    def needs_rests(self, relaxed: Relaxed) -> bool:
        if self.takes_rests:
            return False
        return bool(relaxed.levels @ ~drivable(self._problem, relaxed.support) > _MOST_TOO_LONG * relaxed.levels.sum())

    def take_rests(self) -> None:
        self._pricer.relaxation = self._pricer.relaxation._replace(rests=True)
        self._master.keep_only(partial(drivable, self._problem))

    def pack_trips(self) -> None:
        self._pricer.relaxation = self._pricer.relaxation._replace(packing=True)
        self._master.keep_only(self._packer.may_load)

    def sound(self, paths: Paths) -> np.ndarray:
        """The paths that are routes under every rule."""
        is_sound = self._packer.sound(paths)
        if not self.takes_rests:
            is_sound[is_sound] = drivable(self._problem, paths.take(is_sound))
        return is_sound
