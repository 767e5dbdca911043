"""The comparison as Markdown."""

from collections.abc import Iterable
from statistics import mean
from typing import NamedTuple

from benchmarks.cases import SETS
from benchmarks.ledger import Result
from rollspace.studies.markdown import markdown_table

NAMES = {"rollspace": "Rollspace", "pyvrp": "PyVRP", "vroom": "VROOM"}
PLOT_FILE = "gap_against_time.png"
_LEGEND = """Made by `python -m benchmarks.compare`; `benchmarks/README.md` has the method.
A gap is the percentage over the reference: in distance on the M, L and X weeks, elsewhere in cost. Vehicles come
first on those weeks, so there the summary also gives the vehicles over the reference in all, and the mean gap in cost
with each vehicle's fixed cost. Every plan that has a gap passed `rollspace check`. The proven gaps and the peak memory
are Rollspace's."""


class Round(NamedTuple):
    """The results on one set with the same time and cores."""

    set_name: str
    limit: float
    cores: int
    results: list[Result]

    @property
    def title(self) -> str:
        return f"{self.set_name}, {self.limit:g} s"

    def of(self, solver: str) -> list[Result]:
        return [result for result in self.results if result.solver == solver]


def rounds_of(results: Iterable[Result]) -> list[Round]:
    grouped: dict[tuple[str, float, int], list[Result]] = {}
    for result in results:
        grouped.setdefault((result.set_name, result.limit, result.cores), []).append(result)
    return [Round(*key, grouped[key]) for key in sorted(grouped, key=lambda key: (list(SETS).index(key[0]), key))]


def comparison_page(rounds: list[Round]) -> str:
    results = [result for each in rounds for result in each.results]
    solvers = [solver for solver in NAMES if any(result.solver == solver for result in results)]
    versions = dict.fromkeys(f"{NAMES[result.solver]} {result.version}" for result in results)
    machines = dict.fromkeys(result.hardware for result in results)
    summary = [
        [each.set_name, f"{each.limit:g} s", f"{each.results[0].time_scale:g}", str(each.cores)]
        + [_summary(each.of(solver)) for solver in solvers]
        for each in rounds
    ]
    parts = [
        f"# {' against '.join(NAMES[solver] for solver in solvers)}",
        _LEGEND,
        f"Versions: {', '.join(versions)}. Hardware: {'; '.join(machines)}.",
        "## Mean gap",
        markdown_table(["Set", "Time each", "Time scale", "Cores", *(NAMES[solver] for solver in solvers)], summary),
        f"![Gap in cost against time]({PLOT_FILE})",
    ]
    for each in rounds:
        parts += [f"## {each.title}, {each.cores} cores", _details(each, solvers)]
        remarks = [f"- {r.instance}, {NAMES[r.solver]}: {_remark(r)}" for r in each.results if _remark(r)]
        parts += ["\n".join(remarks)] if remarks else []
    return "\n\n".join(parts) + "\n"


def percent(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}%"  # adding zero turns -0.0 into 0.0


def _summary(results: list[Result]) -> str:
    gaps = [result.gap for result in results if result.gap is not None]
    if not gaps:
        return "no valid plan" if results else "not run"
    text = percent(mean(gaps))
    if results[0].reference_vehicles is not None:
        extra = sum(r.vehicles - (r.reference_vehicles or 0) for r in results if r.vehicles is not None)
        cost_gap = mean(r.cost_gap(r.cost) for r in results if r.cost is not None)
        text += f", {extra:+d} vehicles, cost {percent(cost_gap)}"
    return f"{text} ({len(gaps)} of {len(results)} valid)"


def _details(results: Round, solvers: list[str]) -> str:
    header = ["Instance", "Reference"]
    for solver in solvers:
        header += [NAMES[solver], "Gap", "Vehicles", "Wall s"]
    ours = {result.instance: result for result in results.of("rollspace")}
    header += ["Proven gap in cost", "In distance", "Peak GB"] * bool(ours)
    rows = []
    for name, sample in {result.instance: result for result in results.results}.items():
        fleet = "" if sample.reference_vehicles is None else f" with {sample.reference_vehicles}"
        row = [name, f"{sample.reference:,.1f}{fleet}"]
        for solver in solvers:
            row += _cells(next((result for result in results.of(solver) if result.instance == name), None))
        rows.append(row + _own_cells(ours.get(name)) * bool(ours))
    return markdown_table(header, rows)


def _own_cells(result: Result | None) -> list[str]:
    if result is None:
        return ["", "", ""]
    gaps = ["" if gap is None else percent(gap) for gap in (result.proven_gap, result.proven_distance_gap)]
    return [*gaps, f"{result.gigabytes:.1f}" if result.gigabytes else ""]


def _cells(result: Result | None) -> list[str]:
    if result is None:
        return ["not run", "", "", ""]
    if result.gap is None:
        return ["none", "", "", f"{result.seconds:.1f}"]
    value = result.cost if result.reference_vehicles is None else result.distance
    return [f"{value:,.1f}", percent(result.gap), str(result.vehicles), f"{result.seconds:.1f}"]


def _remark(result: Result) -> str:
    remarks = [result.trouble]
    if result.fill_share < 1:
        remarks.append(f"trucks filled to {result.fill_share:.0%}")
    if result.moved:
        remarks.append(f"orders moved off trucks that did not load: {result.moved}")
    return "; ".join(filter(None, remarks))
