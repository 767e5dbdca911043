"""Gap against time, one panel a set."""

import io
import math

from matplotlib.figure import Figure

from benchmarks.ledger import Result
from benchmarks.tables import NAMES, Round


def mean_gap_curve(results: list[Result]) -> list[tuple[float, float]]:
    """(seconds, mean gap in cost), from the moment that every instance which ever gets a valid plan has one."""
    solved = [result for result in results if result.cost is not None and result.history]
    events = sorted(
        (seconds, k, each.cost_gap(cost)) for k, each in enumerate(solved) for seconds, cost in each.history
    )
    gaps: dict[int, float] = {}
    curve = []
    for seconds, index, gap in events:
        gaps[index] = min(gap, gaps.get(index, math.inf))
        if len(gaps) == len(solved):
            curve.append((seconds, sum(gaps.values()) / len(gaps)))
    return curve


def gap_plot(rounds: list[Round]) -> bytes:
    """A PNG."""
    columns = min(3, len(rounds))
    rows = math.ceil(len(rounds) / columns)
    figure = Figure(figsize=(4.2 * columns, 3.1 * rows), layout="constrained")
    for number, each in enumerate(rounds, 1):
        axes = figure.add_subplot(rows, columns, number, title=each.title, xlabel="seconds", ylabel="gap in cost, %")
        lowest = 0.0
        for colour, (solver, name) in enumerate(NAMES.items()):
            curve = mean_gap_curve(each.of(solver))
            if curve:
                times, gaps = zip(*curve, (max(each.limit, curve[-1][0]), curve[-1][1]), strict=True)
                axes.step(times, gaps, where="post", color=f"C{colour}", label=name, marker="o", markevery=[0], ms=4)
                lowest = min(lowest, *gaps)
        axes.set_yscale("symlog", linthresh=1)  # linear below 1%, where the sets are decided
        axes.set_ylim(lowest - 0.05, 1.3 * max(1.0, axes.get_ylim()[1]))
        axes.set_xlim(left=0)
        axes.set_yticks(
            [tick for tick in (-2, -1, 0, 0.5, 1, 2, 5, 10, 20, 50) if lowest <= tick <= axes.get_ylim()[1]]
        )
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        if axes.lines:
            axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()
