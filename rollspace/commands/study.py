"""`rollspace study`."""

import argparse
from pathlib import Path

from rollspace.commands import FAILED, SUCCESS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY.toml", help="the instances, settings and seeds")
    add("--out", type=Path, metavar="DIR", help="the folder for the results (default: out/ and the study file's name)")
    add("--workers", type=int, metavar="N", help="runs side by side; 0 runs them in this process (default: one a core)")
    add("--address", metavar="RAY_ADDRESS", help="join a running Ray cluster: HOST:PORT, or auto")
    add("--overwrite", action="store_true", help="discard the runs in DIR instead of going on from them")
    add("--list", action="store_true", help="check the study and print its runs, without running any")


def run(arguments: argparse.Namespace) -> int:
    from rollspace.studies.reader import read_study

    study = read_study(arguments.study)
    if arguments.list:
        for trial in study.trials:
            print(f"{trial.label}: {trial.budget}")
        return SUCCESS

    from rollspace.studies.conduct import conduct

    out = arguments.out or Path("out", arguments.study.stem)
    failed = conduct(study, out, arguments.workers, arguments.address, arguments.overwrite)
    print(f"{len(study.trials) - failed} of {len(study.trials)} runs done; see {out / 'README.md'}")
    if failed:
        print(f"failed: {failed}; the same command tries them again")
    return FAILED if failed else SUCCESS
