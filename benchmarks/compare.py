"""Runs Rollspace, PyVRP and VROOM one after another, with the same cores and wall time, and checks every plan."""

import argparse
import math
import sys
from collections.abc import Sequence
from pathlib import Path

import rollspace
from benchmarks.cases import SETS, find_cases
from benchmarks.contest import SOLVERS, contest
from benchmarks.ledger import Key, append_result, read_results
from benchmarks.peers.race import PEERS
from benchmarks.tables import PLOT_FILE, comparison_page, percent, rounds_of
from pipeline.methods.by_name import compile_kernels
from pipeline.model.errors import InputError, RollspaceError
from pipeline.model.settings import Settings
from rollspace.formats.atomic import write_atomically

LEDGER_FILE = "results.jsonl"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        if not arguments.report_only:
            _run_missing(arguments)
        _write_report(arguments.out)
    except RollspaceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    add = parser.add_argument
    add("--public", type=Path, metavar="DIR", help="the public sets, a folder each; see benchmarks/README.md")
    add("--sets", nargs="+", choices=SETS, default=[], metavar="SET", help=f"of {', '.join(SETS)} (all at hand)")
    add("--instances", nargs="+", default=[], metavar="NAME", help="only these instances")
    add("--solvers", nargs="+", choices=SOLVERS, help="(all that are installed)")
    add("--time-scale", type=float, default=1.0, metavar="F", help="multiplies every set's time (1)")
    add("--cores", type=int, default=2, metavar="N", help="for each solver (2)")
    add("--out", type=Path, default=Path("results/compare"), metavar="DIR", help="(results/compare)")
    add("--again", action="store_true", help="repeat runs that already have a result")
    add("--report-only", action="store_true", help="run nothing, and write the table and the plot")
    return parser


def _run_missing(arguments: argparse.Namespace) -> None:
    if not 1e-3 <= arguments.time_scale < math.inf:
        raise InputError(f"--time-scale: {arguments.time_scale:g} is not allowed; give a number from 0.001")
    if arguments.cores < 1:
        raise InputError(f"--cores: {arguments.cores} is not allowed; give a whole number from 1")
    if arguments.public and not arguments.public.is_dir():
        raise InputError(f"--public: {arguments.public} is not a folder")
    ledger, solvers = arguments.out / LEDGER_FILE, _solvers(arguments.solvers)
    done = {} if arguments.again else read_results(ledger)
    pending = [
        (case, key)
        for case in find_cases(arguments.sets, arguments.instances, arguments.public)
        for solver in solvers
        if (
            key := Key(case.set_name, case.name, solver, round(case.seconds * arguments.time_scale, 3), arguments.cores)
        )
        not in done
    ]
    print(f"runs to do: {len(pending)}, with {sum(key.limit for _, key in pending) / 60:.1f} minutes of solver time")
    for number, (case, key) in enumerate(pending, 1):
        instance = rollspace.read(case.path)
        if key.solver not in PEERS:
            compile_kernels(Settings(), instance)  # a first-time compile is no part of a run
        result = contest(key.solver, case, instance, key.limit, key.cores, arguments.out)
        append_result(ledger, result)
        outcome = result.trouble if result.gap is None else f"gap {percent(result.gap)}, vehicles {result.vehicles}"
        print(f"{number}/{len(pending)} {case.name} {key.solver}: {outcome}, {result.seconds:.1f} s", flush=True)


def _solvers(asked: list[str] | None) -> list[str]:
    absent = [name for name in asked or SOLVERS if name in PEERS and not PEERS[name].installed]
    if absent:
        message = f'not installed: {", ".join(absent)}; pip install ".[peers]" adds the peers'
        if asked:
            raise InputError(message)
        print(f"warning: {message}", file=sys.stderr)
    return [name for name in dict.fromkeys(asked or SOLVERS) if name not in absent]


def _write_report(out: Path) -> None:
    from benchmarks.gap_plot import gap_plot  # matplotlib stays out of the processes that are forked for the peers

    rounds = rounds_of(read_results(out / LEDGER_FILE).values())
    if not rounds:
        raise InputError(f"{out / LEDGER_FILE}: there are no results to report")
    write_atomically(out / "README.md", comparison_page(rounds).encode())
    write_atomically(out / PLOT_FILE, gap_plot(rounds))
    print(f"wrote {out / 'README.md'}")


if __name__ == "__main__":
    sys.exit(main())
