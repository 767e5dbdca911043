"""Whether a route can be driven within the driver's hours. docs/timetables.md says why the answer is exact."""

from pipeline.rules.hours.course import Course, Job, Leg
from pipeline.rules.hours.dominance import dominates
from pipeline.rules.hours.duty import DUTY, begin, clock, copy_duty, loosened
from pipeline.rules.hours.law import LAW, law_of
from pipeline.rules.hours.legality import Failure, earliest_return, first_failure, is_legal
from pipeline.rules.hours.scheduler import advance, can_finish, earliest_finish

__all__ = [
    "DUTY",
    "LAW",
    "Course",
    "Failure",
    "Job",
    "Leg",
    "advance",
    "begin",
    "can_finish",
    "clock",
    "copy_duty",
    "dominates",
    "earliest_finish",
    "earliest_return",
    "first_failure",
    "is_legal",
    "law_of",
    "loosened",
]
