"""Runs what a study still lacks, and saves the table after every run."""

import contextlib
import signal
import threading
from collections.abc import Generator, Iterator
from pathlib import Path

from actors.runtime import chosen_address
from actors.study_tasks import side_by_side
from pipeline.methods.by_name import compile_kernels
from pipeline.model.errors import InputError
from pipeline.model.settings import Settings
from rollspace.formats.atomic import write_atomically
from rollspace.studies.page import PLOT_FILE, study_page
from rollspace.studies.plots import study_plot
from rollspace.studies.study import Study, Trial
from rollspace.studies.table import Row, read_runs, write_runs
from rollspace.studies.trial import failed_row, run_trial

TABLE_FILE = "runs.parquet"
PAGE_FILE = "README.md"


def conduct(
    study: Study, out: Path, workers: int | None = None, address: str | None = None, overwrite: bool = False
) -> int:
    """Returns how many runs failed. `workers` is the runs side by side: 0 for this process, None for one a core."""
    Settings(workers=workers or 0)
    if workers == 0 and address is not None:
        raise InputError("--workers 0 runs without Ray, and --address joins a cluster; keep one")
    address = chosen_address(address)
    rows = _earlier_rows(study, out, overwrite)
    pending = [trial for trial in study.trials if trial.key not in rows or rows[trial.key]["status"] == "failed"]
    done = len(study.trials) - len(pending)
    print(f"{study.title}: {len(pending)} of {len(study.trials)} runs to do", flush=True)
    write_runs(out / TABLE_FILE, list(rows.values()))  # a folder that cannot be written fails now, not after a run
    try:
        with _terminate_as_interrupt(), contextlib.closing(_outcomes(pending, workers, address)) as outcomes:
            for number, (trial, row) in enumerate(outcomes, done + 1):
                rows[trial.key] = row | {"study": study.name, "current": True}
                write_runs(out / TABLE_FILE, list(rows.values()))
                print(f"{number:>5}/{len(study.trials)}  {trial.label}: {_outcome_text(row)}", flush=True)
    finally:
        ran = [rows[trial.key] for trial in study.trials if trial.key in rows]
        write_atomically(out / PAGE_FILE, study_page(study, ran).encode())
        write_atomically(out / PLOT_FILE, study_plot(study, ran))
    return sum(row["status"] == "failed" for row in ran)


def _earlier_rows(study: Study, out: Path, overwrite: bool) -> dict[str, Row]:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file; name a folder for --out")
    if not (out / TABLE_FILE).exists():
        for name in (PAGE_FILE, PLOT_FILE):
            if (out / name).exists():
                raise InputError(f"{out / name}: a study would replace this file; name another --out")
        return {}
    rows = read_runs(out / TABLE_FILE)
    if overwrite:
        return {}
    for other in {row["study"] for row in rows} - {study.name}:
        raise InputError(f'{out}: holds the study "{other}", not "{study.name}"; name another --out, or --overwrite')
    wanted = {trial.key for trial in study.trials}
    return {row["key"]: row | {"current": row["key"] in wanted} for row in rows}


def _outcomes(
    trials: list[Trial], workers: int | None, address: str | None
) -> Generator[tuple[Trial, Row], None, None]:
    """Single-core runs side by side; then, with the cores to themselves, those that have workers of their own."""
    single = [trial for trial in trials if trial.settings.workers == 0]
    if workers == 0:
        yield from ((trial, run_trial(trial)) for trial in single)
    elif single:
        if address is None:  # or each worker would compile the same kernels
            for method in {trial.settings.method for trial in single}:
                compile_kernels(Settings(method))
        with contextlib.closing(side_by_side(run_trial, single, workers, address)) as answers:
            for index, answer in answers:
                yield single[index], failed_row(single[index], answer) if isinstance(answer, Exception) else answer
    yield from ((trial, run_trial(trial, address)) for trial in trials if trial.settings.workers > 0)


def _outcome_text(row: Row) -> str:
    if row["status"] == "failed":
        return f"failed: {' '.join(row['error'].split())}"
    unserved = f", unserved {row['unserved']}" if row["unserved"] else ""
    size = f"vehicles {row['vehicles']}, distance {row['distance']:,.1f}"
    return f"{row['status']}, {size}{unserved}, {row['seconds']:.1f} s"


@contextlib.contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """SIGTERM would otherwise leave the private Ray running."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if previous is None else previous)
