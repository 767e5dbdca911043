"""What a new plan changes for drivers and for customers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pipeline.model.instance import Order
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Step
from rollspace.formats.wording import amount, listed
from rollspace.replanning.ahead import Ahead
from rollspace.replanning.mishaps import Mishaps
from rollspace.replanning.past import Past, Stretch
from rollspace.replanning.record import ABOARD, COLLECTED
from rollspace.report.changes import Change, short_moment
from rollspace.report.clock import DAY

WORTH_A_CALL, MUCH = 15, 60  # minutes by which a time shifts: for a driver, and for a customer


class Appointment(NamedTuple):
    start: float
    truck: str
    period: int | None


class Comparison:
    def __init__(self, past: Past, ahead: Ahead, old: Sequence[Stretch], mishaps: Mishaps, left_out: set[str]) -> None:
        """`old` is the old plan's remainder before any event, and `left_out` what that plan did not serve."""
        self._past, self._instance, self._mishaps, self._left_out = past, ahead.instance, mishaps, left_out
        self._old: dict[str, list[tuple[int | None, Stretch]]] = defaultdict(list)
        self._before: dict[str, list[Appointment]] = defaultdict(list)
        for stretch in old:
            self._old[stretch.log.id].append((period := ahead.period_of(stretch), stretch))
            for step in stretch.services:
                self._before[str(step.order)].append(Appointment(step.start, stretch.log.id, period))

    @property
    def old_starts(self) -> dict[str, list[float]]:
        return {name: [each.start for each in own] for name, own in self._before.items()}

    def truck_of(self, route: PlannedRoute) -> str:
        is_named = route.vehicle_type in self._past.record.logs
        return route.vehicle_type if is_named else f"{route.vehicle_type}#{route.truck}"

    def of_trucks(self, plan: Plan, excesses: Mapping[str, str]) -> tuple[list[Change], set[str]]:
        """Also the ids of the routes whose sheets have changed."""
        new: dict[str, dict[int | None, PlannedRoute]] = defaultdict(dict)
        for planned in plan.routes:
            new[self.truck_of(planned)][planned.period] = planned
        changes = [Change("out", log.id, note=self._left_on(log.id)) for log in self._mishaps.out]
        changes += [Change("excess", truck, note=note) for truck, note in excesses.items()]
        sheets = set()
        for truck in dict.fromkeys([*self._old, *new]):
            routes, notes = new[truck], []
            pairs: list[tuple[Stretch | None, PlannedRoute | None]]
            pairs = [(stretch, routes.pop(period, None)) for period, stretch in self._old.get(truck, ())]
            for stretch, route in [*pairs, *((None, route) for route in routes.values())]:
                if words := _differences(stretch, route):
                    steps = stretch.work if stretch else route.timeline if route else ()
                    notes.append(
                        (steps[0].start, f"{short_moment(self._instance, steps[0].start)[:-6]}: {', '.join(words)}")
                    )
                    sheets |= {route.id} if route else set()
            log = self._past.record.logs.get(truck)
            if notes and not (log and log.is_out):
                note = "; ".join(words for _, words in sorted(notes))
                changes.append(Change("call", truck, note=note if log else f"a truck more; {note}"))
        return changes, sheets

    def of_orders(self, plan: Plan) -> Iterator[Change]:
        after: dict[str, list[Appointment]] = defaultdict(list)
        for route in plan.routes:
            for step in (step for step in route.timeline if step.kind == "service"):
                after[str(step.order)].append(Appointment(step.start, self.truck_of(route), route.period))
        reasons, mishaps = {row.order: row.reason for row in plan.unserved}, self._mishaps
        for order in self._instance.orders:
            before, now = sorted(self._before.get(order.id, ())), sorted(after.get(order.id, ()))
            back = [mishaps.taken_back[order.id]] if order.id in mishaps.taken_back else []
            if not now and order.id not in self._left_out:
                yield self._change("unserved", order, before[:1], [], [reasons[order.id], *back])
            elif now and not before:
                word = "planned again" if order.id in mishaps.failed else "new"
                yield from (self._change(word, order, [], [visit], back) for visit in now)
            elif now:
                for old, new in _paired(before, now):
                    if kind := _kind_of(old, new):
                        yield self._change(kind, order, old, new, back)
        gone = (name for name in self._before if name not in self._past.orders)
        for name in dict.fromkeys([*mishaps.cancelled, *gone]):
            notes = [] if name in mishaps.cancelled else ["it is no longer in the instance"]
            notes += [mishaps.taken_back[name]] if name in mishaps.taken_back else []
            order = self._past.orders.get(name) or Order(name, ())
            yield self._change("cancelled", order, self._before.get(name, [])[:1], [], notes)

    def _change(
        self, kind: str, order: Order, old: list[Appointment], new: list[Appointment], notes: list[str]
    ) -> Change:
        change = Change(kind, order=order.id, name=order.place.name, note="; ".join(notes))
        change = change._replace(old_truck=old[0].truck, old_start=old[0].start) if old else change
        return change._replace(truck=new[0].truck, start=new[0].start) if new else change

    def _left_on(self, truck: str) -> str:
        outing, note = self._past.record.logs[truck].outing, "it does nothing more this week"
        lots = outing.lots if outing else []
        if aboard := list(dict.fromkeys(str(lot.order) for lot in lots if lot.state == ABOARD)):
            note += f"; what it has aboard for {listed(aboard, 10)} must be loaded anew"
        if collected := sum(lot.quantity for lot in lots if lot.state == COLLECTED):
            note += f"; the {amount(collected, self._instance.load_unit)} that it has collected stay aboard"
        return note


def _paired(before: list[Appointment], after: list[Appointment]) -> list[tuple[list[Appointment], list[Appointment]]]:
    """Visits by the same route belong together, and the others in turn. One may lack its partner."""
    pairs, old, new = [], [], list(after)
    for was in before:
        if same := [each for each in new if (each.truck, each.period) == (was.truck, was.period)]:
            pairs.append(([was], same[:1]))
            new.remove(same[0])
        else:
            old.append(was)
    return pairs + [(old[at : at + 1], new[at : at + 1]) for at in range(max(len(old), len(new)))]


def _kind_of(old: list[Appointment], new: list[Appointment]) -> str | None:
    if not (old and new):
        return "another visit" if new else "one visit fewer"
    shift = new[0].start - old[0].start
    if round(old[0].start) // DAY != round(new[0].start) // DAY and abs(shift) >= MUCH:
        return "another day"
    if abs(shift) >= MUCH:
        return "later" if shift > 0 else "earlier"
    return "another truck" if old[0].truck != new[0].truck else None


def _differences(old: Stretch | None, new: PlannedRoute | None) -> list[str]:
    before, after = jobs_of(old.steps if old else ()), jobs_of(new.timeline if new else ())
    had, has = ([str(step.order) for step in jobs if step.kind == "service"] for jobs in (before, after))
    words = []
    if gains := [name for name in has if name not in had]:
        words.append(f"gains {listed(gains, 10)}")
    if loses := [name for name in had if name not in has]:
        words.append(f"loses {listed(loses, 10)}")
    if [name for name in had if name in has] != [name for name in has if name in had]:
        words.append("a new sequence")
    if words or not (old and new):
        return words
    if [(step.kind, step.order, step.depot) for step in before] != [
        (step.kind, step.order, step.depot) for step in after
    ]:
        return ["other loadings or unloadings"]
    if _stowage([row for rows in old.rows for row in rows]) != _stowage(new.loading):
        words.append("a new loading plan")
    shifts = [now.start - was.start for was, now in zip(before, after, strict=True)]
    if abs(most := max(shifts, key=abs, default=0.0)) >= WORTH_A_CALL:
        words.append(f"times up to {amount(round(abs(most)), 'min')} {'later' if most > 0 else 'earlier'}")
    return words


def jobs_of(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.kind in ("load", "service", "unload")]


def _stowage(rows: Sequence[LoadRow]) -> list[tuple[str, str, float]]:
    return sorted((row.order, row.compartment, round(row.quantity, 3)) for row in rows)
