"""Our own `event.json`."""

from collections.abc import Mapping
from typing import Any

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.facts import (
    EventFacts,
    located,
    number,
    optional_number,
    origin_time,
    position,
)
from geolevee.io.tables.units import unit_key
from geolevee.models.components import COMPONENTS, parse_component
from geolevee.source.event import Corner, Event, Plane
from geolevee.source.planes import plane_from_corner

_UNITS = {
    "pga": "g",
    "sa": "g",
    "pgv": "cm/s",
    "vs30": "m/s",
    "distance": "km",
    "depth": "km",
}
_AXES = ("lon", "lat", "depth_km")
_SHAPE = ("strike", "dip", "length_km", "width_km")


def event_to_dict(event: Event) -> dict[str, Any]:
    """The content of an `event.json`, which `read_event` reads back exactly."""
    return {
        "name": event.name,
        "magnitude": event.magnitude,
        "hypocentre": {axis: getattr(event, axis) for axis in _AXES},
        "tectonic_type": event.tectonic_type,
        "rake": event.rake,
        "planes": [[list(corner) for corner in plane] for plane in event.planes],
        "horizontal_component": event.component,
    } | ({"time": event.time} if event.time else {})


def facts_from_dict(data: Mapping[str, Any]) -> EventFacts:
    """Whatever an `event.json` states. A lone plane may stand for the whole file."""
    fields = _fields(data, "The event")
    _check_units(fields.get("units"))
    hypocentre = fields.get("hypocentre", fields.get("hypocenter"))
    planes = [fields] if "corner" in fields else fields.get("planes") or []
    if not isinstance(planes, list | tuple):
        raise InputError('"planes" must be a list, in square brackets.')
    return EventFacts(
        magnitude=optional_number(fields.get("magnitude"), "The magnitude"),
        magnitude_type=_text(fields.get("magnitude_type")),
        hypocentre=None if hypocentre is None else _point(hypocentre, "the hypocentre"),
        tectonic_type=_text(fields.get("tectonic_type")) or None,
        rake=optional_number(fields.get("rake"), "The rake"),
        planes=[_plane(plane, count) for count, plane in enumerate(planes, start=1)],
        name=_text(fields.get("name")),
        time=origin_time(fields.get("time", fields.get("origin_time")))
        or origin_time(fields.get("origin_time_jst"), zone="+09:00"),
        component=_component(_text(fields.get("horizontal_component"))),
    )


def _fields(value: Any, what: str) -> dict[str, Any]:
    """Unknown keys are ignored, so `Rake` must not pass for one."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object, in curly brackets.")
    return {str(key).strip().lower(): item for key, item in value.items()}


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _check_units(units: Any) -> None:
    for quantity, unit in _fields(units or {}, '"units"').items():
        if quantity in _UNITS and unit_key(str(unit)) != _UNITS[quantity]:
            raise InputError(
                f'"units" gives {quantity} in {unit!r}, but it is read in '
                f"{_UNITS[quantity]}. Convert the values; or, for a station table, "
                "put the unit in the column's header and remove it here."
            )


def _point(value: Any, what: str) -> Corner:
    if isinstance(value, Mapping):
        fields = _fields(value, what)
        if absent := [axis for axis in _AXES if axis not in fields]:
            raise InputError(f"Give {what} the keys {', '.join(absent)}.")
        value = [fields[axis] for axis in _AXES]
    return position(value, what)


def _plane(value: Any, count: int) -> Plane:
    with located(f"Plane {count}"):
        if isinstance(value, Mapping):
            fields = _fields(value, "A plane")
            shape = {key: number(fields.get(key), f'"{key}"') for key in _SHAPE}
            return plane_from_corner(_point(fields.get("corner"), '"corner"'), **shape)
        if not isinstance(value, list | tuple) or len(value) != 4:
            raise InputError(
                "Give four corners (top start, top end, bottom end, bottom start), or "
                f"an object with corner, {', '.join(_SHAPE)}."
            )
        a, b, c, d = (_point(corner, "a corner") for corner in value)
        return a, b, c, d


def _component(text: str) -> str | None:
    component = parse_component(text)
    if text and not component:
        warn(
            f"The event's horizontal_component, {text[:60]!r}, is none of "
            f"{', '.join(COMPONENTS)}, and was taken as not stated."
        )
    return component
