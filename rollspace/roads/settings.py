"""Where the roads come from, and what drives on them."""

from dataclasses import dataclass
from pathlib import Path

CREDIT = "Map data \u00a9 OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)"
MATCHES = ("house", "street", "doubtful", "none")  # how surely an address was found
TOP_SPEED = 90  # km an hour


@dataclass(frozen=True)
class Truck:
    """In tonnes and metres. A size of 0 was not given, and passes every limit."""

    weight: float = 0.0
    height: float = 0.0
    width: float = 0.0
    length: float = 0.0
    hazmat: bool = False


@dataclass(frozen=True)
class Roads:
    """With both a map and a server, the server gives the roads, and the map the addresses."""

    map: Path | None = None
    osrm_url: str | None = None
    valhalla_url: str | None = None
    truck: Truck | None = None  # None: every road that is open to a car
    duration_factor: float = 1.0
    max_snap: float = 500.0  # metres
    timeout: float = 20.0  # seconds for one answer of a server
    progress: bool = False

    @property
    def source(self) -> str:
        return self.osrm_url or self.valhalla_url or str(self.map)
