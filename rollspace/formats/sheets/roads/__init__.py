"""Road matrices that a fleet file names, in the instance's own units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.model.instance import Instance, Travel
from rollspace.formats.fields import Fields
from rollspace.formats.json_matrix import matrix_travel
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.sections import refuse_unused
from rollspace.formats.sheets.fleet.settings import SheetSettings
from rollspace.formats.sheets.roads.matrix_sheet import read_matrix_sheet
from rollspace.formats.sheets.roads.osrm import read_osrm

ROAD_KEYS = ("osrm", "distance", "duration", "distance_unit", "duration_unit")
METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
PLAUSIBLE_KM_AN_HOUR = (4, 200)


@dataclass(frozen=True)
class RoadFiles:
    osrm: Path | None
    distance: Path | None
    duration: Path | None
    distance_unit: str | None  # None: the instance's
    duration_unit: str
    speed: float


def read_road_files(travel: Fields, folder: Path) -> RoadFiles:
    """File names count from the fleet file's folder."""
    osrm, distance, duration = (named_file(travel, key, folder) for key in ("osrm", "distance", "duration"))
    refuse_unused(travel, ("circuity", "rounding"), "matrix")
    if osrm is not None:
        for key in filter(travel.has, (*ROAD_KEYS[1:], "speed")):
            travel.fault(f'"{key}" has no effect beside "osrm", whose reply has metres and seconds; remove it')
    elif not travel.has("distance") and not travel.has("osrm"):
        travel.fault('the matrix is missing; give distance = "distances.csv", or osrm = "table.json"')
    elif travel.has("duration") == travel.has("speed"):
        travel.fault('give either duration = "minutes.csv" or "speed", and not both')
    return RoadFiles(
        osrm,
        distance,
        duration,
        distance_unit=travel.choice("distance_unit", METRES),
        duration_unit=travel.choice("duration_unit", SECONDS) or "min",
        speed=travel.positive("speed", 60.0),
    )


def named_file(travel: Fields, key: str, folder: Path) -> Path | None:
    name = travel.text(key)
    if name is not None and "\0" in name:
        travel.fault(f'"{key}" holds a character that no file name can; type the name again')
    return None if name is None else folder / name.replace("\\", "/")


def read_roads(instance: Instance, files: RoadFiles, settings: SheetSettings, mistakes: Mistakes) -> Travel:
    metres = METRES[instance.distance_unit]
    if files.osrm is not None:
        distance, duration = read_osrm(files.osrm, instance, mistakes.of(files.osrm))
        return matrix_travel(distance / metres, duration / 60)
    assert files.distance is not None
    distance = read_matrix_sheet(files.distance, instance, settings, mistakes.of(files.distance))
    distance *= METRES[files.distance_unit or instance.distance_unit] / metres
    if files.duration is None:
        return matrix_travel(distance, distance * 60 / files.speed)
    duration = read_matrix_sheet(files.duration, instance, settings, mistakes.of(files.duration))
    duration *= SECONDS[files.duration_unit] / 60
    travel = matrix_travel(distance, duration)
    roads = np.isfinite(distance)
    hours = duration.sum(where=roads) / 60
    speed = distance.sum(where=roads) / hours if hours else 0.0
    slowest, fastest = PLAUSIBLE_KM_AN_HOUR
    if hours and not mistakes.found and not slowest <= speed * metres / 1000 <= fastest:
        mistakes.of(files.duration).warn(
            "",
            f"the matrices give an average speed of {speed:.3g} {instance.distance_unit} an hour; "
            "check distance_unit and duration_unit under [travel] in the fleet file",
        )
    return travel
