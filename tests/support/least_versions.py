"""Run as a script: prints pip constraints that hold every dependency at its declared floor."""

import re
import tomllib
from pathlib import Path


def requirements():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    return project["dependencies"] + project["optional-dependencies"]["test"]


def least_versions():
    for requirement in requirements():
        floor = re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)
        if floor is None:
            raise ValueError(f"{requirement} declares no floor")
        yield floor.groups()


if __name__ == "__main__":
    for name, version in least_versions():
        print(f"{name}=={version}")
