"""A study's runs arranged by instance and setting."""

from statistics import geometric_mean, mean

from rollspace.studies.study import Study
from rollspace.studies.table import Row


class Grid:
    def __init__(self, study: Study, rows: list[Row]) -> None:
        self.orders = {trial.instance_name: len(trial.instance.orders) for trial in study.trials}
        self.instances = list(self.orders)
        self.settings = list(dict.fromkeys(trial.setting_name for trial in study.trials))
        self._cells: dict[tuple[str, str], list[Row]] = {}
        for row in rows:
            self._cells.setdefault((row["instance"], row["setting"]), []).append(row)

    def runs(self, instance: str, setting: str) -> list[Row]:
        return self._cells.get((instance, setting), [])

    def values(self, measure: str, instance: str, setting: str) -> list[float]:
        """One for each seed whose run has this figure."""
        return [row[measure] for row in self.runs(instance, setting) if row.get(measure) is not None]

    def ratio(self, measure: str, pairs: list[tuple[tuple[str, str], tuple[str, str]]]) -> float | None:
        """The geometric mean of one cell's mean over another's, for the pairs in which both are above zero."""
        means = [[mean(self.values(measure, *cell) or [0]) for cell in pair] for pair in pairs]
        ratios = [over / under for over, under in means if over > 0 and under > 0]
        return geometric_mean(ratios) if ratios else None
