"""A study's results as Markdown."""

from statistics import mean

from rollspace.studies.grid import Grid
from rollspace.studies.markdown import markdown_table
from rollspace.studies.study import MEASURES, Study
from rollspace.studies.table import Row

PLOT_FILE = "plot.png"
_PROVEN = "†"


def study_page(study: Study, rows: list[Row]) -> str:
    grid = Grid(study, rows)
    failed = [row for row in rows if row["status"] == "failed"]
    seeds = dict.fromkeys(str(trial.settings.seed) for trial in study.trials)
    facts = [
        f"Runs: {len(rows) - len(failed)} done and {len(failed)} failed, of {len(study.trials)}",
        f"Seeds: {', '.join(seeds)}" + ("; a cell gives their mean and range" if len(seeds) > 1 else ""),
        *dict.fromkeys(f"Versions: {row['versions']}" for row in rows if row.get("versions")),
        *dict.fromkeys(f"Hardware: {row['hardware']}" for row in rows if row.get("hardware")),
    ]
    if any(row["status"] == "optimal" for row in rows):
        facts.append(f"{_PROVEN} marks a cost or distance whose plan was proven optimal with every seed")
    parts = [f"# {study.title}", study.description, "\n".join(f"- {fact}" for fact in facts), f"![]({PLOT_FILE})"]
    # Plans that leave orders out look short, so that is never left unsaid.
    measures = dict.fromkeys(study.measures + (("unserved",) if any(row.get("unserved") for row in rows) else ()))
    for measure in measures:
        parts += [f"## {MEASURES[measure].title}", _measure_table(study, grid, measure)]
    budgets = {(trial.instance_name, trial.setting_name): trial.budget for trial in study.trials}
    limits = ([name, *(budgets[name, setting] for setting in grid.settings)] for name in grid.instances)
    parts += ["## Limit on each run", markdown_table(["Instance", *grid.settings], limits)]
    if failed:
        lines = (f"- {r['instance']}, {r['setting']}, seed {r['seed']}: {' '.join(r['error'].split())}" for r in failed)
        parts += ["## Failed runs", "\n".join(lines)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _measure_table(study: Study, grid: Grid, measure: str) -> str:
    body = [
        [name, str(grid.orders[name]), *(_cell(grid, measure, name, setting) for setting in grid.settings)]
        for name in grid.instances
    ]
    if len(grid.settings) > 1:
        base = grid.settings[0]
        ratios = [
            grid.ratio(measure, [((name, setting), (name, base)) for name in grid.instances])
            for setting in grid.settings
        ]
        body.append(_ratio_row(f"Mean ratio to {base}", ratios))
    if study.plot == "orders" and len(grid.instances) > 1:
        smallest, *_, largest = sorted(grid.instances, key=grid.orders.__getitem__)
        ratios = [grid.ratio(measure, [((largest, setting), (smallest, setting))]) for setting in grid.settings]
        body.append(_ratio_row("Largest over smallest", ratios))
    return markdown_table(["Instance", "Orders", *grid.settings], body)


def _ratio_row(name: str, ratios: list[float | None]) -> list[str]:
    return [name, "", *("none" if ratio is None else f"{ratio:.3f}" for ratio in ratios)]


def _cell(grid: Grid, measure: str, instance: str, setting: str) -> str:
    runs, values = grid.runs(instance, setting), grid.values(measure, instance, setting)
    if not values:
        return "not run" if not runs else "failed" if all(row["status"] == "failed" for row in runs) else "none"
    middle, least, most = (_figure(measure, value) for value in (mean(values), min(values), max(values)))
    proven = measure in ("cost", "distance") and all(row["status"] == "optimal" for row in runs)
    spread = f" ({least} to {most})" if least != most else ""
    partly = f" [{len(values)} of {len(runs)} runs]" if len(values) < len(runs) else ""
    return middle + _PROVEN * proven + spread + partly


def _figure(measure: str, value: float) -> str:
    text = f"{value:,.{MEASURES[measure].decimals}f}"
    return text.removesuffix(".0") if MEASURES[measure].whole else text
