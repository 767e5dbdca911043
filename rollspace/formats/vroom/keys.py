"""VROOM ignores a key that it does not know, so a misspelt limit is no limit. It is ignored here too, but aloud."""

from collections import Counter

from rollspace.formats.fields import Fields
from rollspace.formats.mistakes import did_you_mean, shown

KEYS = {
    "the file": ("vehicles", "jobs", "shipments", "matrices", "matrix"),
    "a profile": ("durations", "distances", "costs"),
    "a vehicle": (
        *("id", "description", "profile", "type", "start", "start_index", "end", "end_index", "capacity", "skills"),
        *("time_window", "speed_factor", "max_tasks", "max_travel_time", "max_distance", "costs", "breaks", "steps"),
    ),
    "a vehicle's costs": ("fixed", "per_hour", "per_km", "per_task_hour"),
    "a step": ("type", "id", "service_at", "service_after", "service_before"),
    "a job": (
        *("id", "description", "location", "location_index", "setup", "service", "setup_per_type"),
        *("service_per_type", "time_windows", "delivery", "pickup", "amount", "skills", "priority"),
    ),
}


def warn_of_unknown_keys(level: str, objects: list[Fields]) -> None:
    """One warning a key, however many objects have it."""
    unknown = Counter(key for fields in objects for key in fields.values if key not in KEYS[level])
    for key, count in unknown.items():
        first = next(fields for fields in objects if key in fields.values)
        home = next((name for name, keys in KEYS.items() if key in keys), None)
        cure = did_you_mean(key, KEYS[level], f"it is a key of {home}" if home else "correct it, or remove it")
        others = f" here and in {count - 1:,} more" if count > 1 else ""
        first.warn(f"unknown key {shown(key)} is ignored{others}, as by VROOM; {cure}")
