"""Judging a planner's own sheet of routes, written on one line."""

import rollspace
from rollspace.own_plans.files import read_own_plan
from rollspace.own_plans.verdict import judge


def sheet_judge(folder, usual):
    def judged(text, instance=usual):
        (folder / "mine.csv").write_text(text.replace(" | ", "\n"))
        plan, faults = judge(instance, read_own_plan(folder / "mine.csv", instance))
        assert plan is None or rollspace.check(instance, plan) == []
        return plan, faults

    return judged
