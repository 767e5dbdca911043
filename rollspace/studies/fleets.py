"""Changes that a study makes to an instance's vehicle types."""

from dataclasses import replace
from typing import Any

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from rollspace.formats.instance_json import instance_from_dict, instance_to_dict
from rollspace.formats.mistakes import did_you_mean, shown
from rollspace.formats.schema import INSTANCE_FORMATS
from rollspace.formats.wording import listed


def with_vehicle_types(instance: Instance, changes: dict[str, dict[str, Any]]) -> Instance:
    """`changes` has keys of the instance format by a type's id. A new id that is given room for a load adds a type."""
    document = instance_to_dict(instance)
    types = {each["id"]: each for each in document["vehicle_types"]}
    for name, keys in changes.items():
        if name not in types and not keys.keys() & {"capacity", "compartments"}:
            cure = did_you_mean(name, types, f'it has {listed(list(types))}, and a new one needs a "capacity"')
            raise InputError(f"the instance has no vehicle type {shown(name)}; {cure}")
        vehicle = types.get(name, {"id": name})
        # What only follows from the other key must not keep its old size.
        if "compartments" in keys:
            vehicle.pop("capacity", None)
        elif "capacity" in keys and len(vehicle.get("compartments", ())) == 1:
            vehicle["compartments"][0]["capacity"] = keys["capacity"]
        types[name] = vehicle | keys
    document |= {"format": INSTANCE_FORMATS[max(INSTANCE_FORMATS)], "vehicle_types": list(types.values())}
    return replace(instance, vehicle_types=instance_from_dict(document, "vehicle_types").vehicle_types)
