"""A study's results as one image, with a panel for each measure."""

import io
import math
from statistics import mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from rollspace.studies.grid import Grid
from rollspace.studies.study import MEASURES, Study
from rollspace.studies.table import Row


def study_plot(study: Study, rows: list[Row]) -> bytes:
    """A PNG."""
    grid = Grid(study, rows)
    count = len(study.measures)
    columns = 2 if count == 4 else min(3, count)
    lines = math.ceil(count / columns)
    figure = Figure(figsize=(4.2 * columns, 3 * lines + 0.5), layout="constrained")
    for number, measure in enumerate(study.measures, 1):
        axes = figure.add_subplot(lines, columns, number, title=MEASURES[measure].title, axisbelow=True)
        (_against_orders if study.plot == "orders" else _bars)(axes, grid, measure)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.grid(axis="y", alpha=0.3)
    keys = [Patch(color=f"C{index}") for index in range(len(grid.settings))]
    figure.legend(keys, map(_plain, grid.settings), loc="outside lower center", ncols=2 * columns, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=90)
    return image.getvalue()


def _bars(axes: Axes, grid: Grid, measure: str) -> None:
    """The mean over seeds, with a line for their range."""
    width = 0.8 / len(grid.settings)
    for index, setting in enumerate(grid.settings):
        for place, instance in enumerate(grid.instances):
            if values := grid.values(measure, instance, setting):
                x = place - 0.4 + (index + 0.5) * width
                axes.bar(x, mean(values), width, color=f"C{index}")
                axes.vlines(x, min(values), max(values), color="black", linewidth=1)
    crowded = sum(len(name) + 2 for name in grid.instances) > 45
    axes.set_xticks(range(len(grid.instances)), list(map(_plain, grid.instances)), rotation=90 * crowded)
    axes.set_ylim(bottom=0)


def _against_orders(axes: Axes, grid: Grid, measure: str) -> None:
    for index, setting in enumerate(grid.settings):
        cells = ((grid.orders[name], grid.values(measure, name, setting)) for name in grid.instances)
        points = sorted((orders, mean(values)) for orders, values in cells if orders and any(values))
        if points:
            axes.loglog([x for x, _ in points], [y for _, y in points], marker="o", color=f"C{index}")
    if axes.lines:
        sizes = sorted(set(grid.orders.values()) - {0})
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("orders")


def _plain(name: str) -> str:
    return name.replace("$", r"\$")  # matplotlib would read a formula
