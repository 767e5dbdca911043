"""Answers a question by labeling.

Plain ng-routes are built from both ends and joined halfway, after Righini and Salani (2006). All others are built
forward: a duty has no mirror image, and two halves do not show whether they load together. An exact round then first
settles loose backward labels, which bound what any forward label can still become.
"""

import math

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.labels.half import Half, Question, Room
from pipeline.pricing.labels.joining import CROSSED, JOIN, SETTLED_UNTIL, join, trace
from pipeline.pricing.labels.labeler import SAME_SET, Dominance, Pruning
from pipeline.pricing.labels.store import NONE
from pipeline.run.crew import Deadline

_ARCS_A_CALL = 20_000  # a few milliseconds of work
_PATHS_A_STOP = 4  # the best in each of so many slots, which gives varied columns


class Labeling:
    """Paths come as their places in the graph, each path's with a last 0."""

    def __init__(self, question: Question, room: Room, deadline: Deadline) -> None:
        self._question, self._room, self._deadline = question, room, deadline
        self._labels_a_call = max(8, _ARCS_A_CALL * len(question.usable) // max(int(question.usable.sum()), 1))
        self._backward: Half | None = None  # once it bounds completions
        self._tallies: list[np.ndarray] = []
        self.complete = True  # false for good once a cap or the deadline has cut anything short

    @property
    def labels(self) -> int:
        return sum(int(tally["made"][0]) for tally in self._tallies)

    def best_paths(self, pruning: Pruning) -> tuple[np.ndarray, float]:
        """Some paths of negative reduced cost, the best among them, and its reduced cost or else 0."""
        if self._question.graph.trips is None and not pruning.elementary:
            forward, backward = self._meet(pruning._replace(joins=True))
            joins = self._join(forward, backward)
        else:
            if pruning.proves and not pruning.elementary:
                self.bound_completions(0.0)
            forward = backward = self._finish(self._forward(pruning, self._room))
            joins = _varied(forward, self._endings(forward))
        return _traced(forward, backward, joins), float(joins["cost"].min(initial=0.0))

    def bound_completions(self, below: float) -> None:
        """Settles every backward label that is part of a path cheaper than `below`."""
        forward, self._backward = self._meet(Pruning(below=below))
        self._backward.face(forward)
        self._finish(self._backward)

    def arcs_within(self, below: float) -> np.ndarray:
        """After `bound_completions`: (stops + 1, stops + 1) bool, the arcs of all paths cheaper than `below`."""
        forward = self._forward(Pruning(below=below), self._room)
        forward.labeler = forward.labeler._replace(used=np.zeros(self._question.follows.shape, bool))
        return self._finish(forward).labeler.used

    def paths_within(self, below: float, most_labels: int) -> np.ndarray:
        """After `bound_completions`: the elementary paths cheaper than `below`, less those known not to load."""
        has_trips = len(self._question.graph.depots) > 0
        twins = Dominance(SAME_SET, load_slack=0.0 if has_trips else math.inf)  # one set has one load, but for rounding
        room = self._room._replace(most_labels=min(most_labels, self._room.most_labels))
        forward = self._finish(self._forward(Pruning(twins, elementary=True, below=below), room))
        # A trip that turns out not to load may have displaced another way to share out the same stops.
        self.complete &= not ((has_trips or self._room.cargo.is_mixed) and forward.side.counted("kept_in_doubt"))
        return _traced(forward, forward, self._endings(forward)) if self.complete else np.zeros(0, np.int32)

    def _forward(self, pruning: Pruning, room: Room) -> Half:
        """A new forward half under all the graph's rules. It takes the memory of the last one."""
        forward = Half(self._question, room, FORWARD, pruning, is_loose=False)
        self._tallies.append(forward.side.tally)
        if self._backward is not None:
            forward.face(self._backward)
        return forward

    def _finish(self, half: Half) -> Half:
        while self.complete and half.side.counted("queued"):
            half.grow(self._labels_a_call)
            self.complete = half.is_whole and not self._deadline.passed
        return half

    def _meet(self, pruning: Pruning) -> list[Half]:
        """Grows whichever half is smaller until their clocks cross, so that the halfway point needs no guess."""
        halves = [Half(self._question, self._room, each, pruning, is_loose=True) for each in (FORWARD, BACKWARD)]
        self._tallies += [half.side.tally for half in halves]
        while self.complete and sum(half.side.frontier for half in halves) <= CROSSED:
            smaller, other = sorted(halves, key=lambda half: half.side.counted("settled"))
            smaller.face(other)
            labels = min(self._labels_a_call, 200 + smaller.side.counted("settled") // 2)
            smaller.grow(labels, SETTLED_UNTIL - other.side.frontier)
            self.complete = smaller.is_whole and not self._deadline.passed
        return halves

    def _join(self, forward: Half, backward: Half) -> np.ndarray:
        joins = np.full((len(self._question.usable), _PATHS_A_STOP), np.array((0.0, NONE, NONE), JOIN))
        slots, step = forward.side.counted("slots"), 2 * self._labels_a_call
        forward.face(backward)
        for first in range(0, slots, step):
            join(forward.labeler, forward.side.frontier, first, min(slots, first + step), joins)
            if self._deadline.passed:
                self.complete = False
                break
        return joins[joins["forward"] != NONE]

    def _endings(self, forward: Half) -> np.ndarray:
        """Each label after which the route can end, joined with the empty path."""
        labels = forward.side.labels[: forward.side.counted("slots")]
        ending = np.flatnonzero(labels["ends"])
        joins = np.zeros(len(ending), JOIN)
        joins["cost"] = labels["cost"][ending] + self._question.cost[labels["place"][ending], 0]
        joins["forward"] = ending
        return joins


def _varied(forward: Half, joins: np.ndarray) -> np.ndarray:
    joins = joins[np.argsort(joins["cost"], kind="stable")]
    stops, keys = (forward.side.labels[field][joins["forward"]] for field in ("stop", "set_key"))
    return joins[np.unique(stops * _PATHS_A_STOP + (keys >> 8) % _PATHS_A_STOP, return_index=True)[1]]


def _traced(forward: Half, backward: Half, joins: np.ndarray) -> np.ndarray:
    labels = forward.side.labels, backward.side.labels
    places = np.empty(trace(*labels, joins, np.zeros(0, np.int32)), np.int32)
    trace(*labels, joins, places)
    return places
