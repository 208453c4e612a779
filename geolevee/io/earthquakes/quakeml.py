"""QuakeML 1.2: the preferred origin, a moment magnitude and the nodal planes."""

from typing import Any

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.facts import (
    EventFacts,
    NodalPlane,
    number,
    optional_number,
    origin_time,
    position,
)


def facts_from_quakeml(root: Any, wanted: str | None) -> EventFacts:
    """The file's one earthquake, or the one whose id holds `wanted`."""
    events = root.findall("{*}eventParameters/{*}event")
    if len(events) > 1 and wanted:
        events = [one for one in events if wanted in one.get("publicID", "")] or events
    if len(events) != 1:
        raise InputError(
            f"There are {len(events):,} earthquakes; give a file of one, or choose "
            "with --earthquake and a part of its publicID."
        )
    (event,) = events
    magnitudes = _preferred_first(event, "magnitude")
    magnitudes.sort(key=lambda one: not _type(one).lower().startswith("mw"))
    mechanisms = map(_nodal_planes, _preferred_first(event, "focalMechanism"))
    names = [
        one.findtext("{*}text") or ""
        for one in event.iterfind("{*}description")
        if _type(one) in ("earthquake name", "region name", "")
    ]
    origins = _preferred_first(event, "origin")
    size = _value(magnitudes[0], "mag") if magnitudes else None
    return EventFacts(
        magnitude=optional_number(size, "The magnitude"),
        magnitude_type=_type(magnitudes[0]) if magnitudes else "",
        hypocentre=_hypocentre(origins[0]) if origins else None,
        nodal_planes=next(filter(None, mechanisms), []),
        time=origin_time(_value(origins[0], "time")) if origins else "",
        name=names[0].strip() if names else "",
    )


def _preferred_first(event: Any, tag: str) -> list[Any]:
    preferred = event.findtext(f"{{*}}preferred{tag[0].upper()}{tag[1:]}ID") or ""
    found = event.findall("{*}" + tag)
    return sorted(found, key=lambda one: one.get("publicID") != preferred.strip())


def _type(element: Any) -> str:
    return str(element.findtext("{*}type") or "").strip()


def _value(element: Any, tag: str) -> Any:
    return element.findtext(f"{{*}}{tag}/{{*}}value")


def _hypocentre(origin: Any) -> tuple[float, float, float]:
    depth_km = number(_value(origin, "depth"), "The origin's depth") / 1000
    if 0 < depth_km < 0.7:
        warn(
            f"QuakeML gives depths in metres, so this one is {depth_km:g} km. If the "
            "file's number is meant as km, multiply it by 1,000."
        )
    place = [_value(origin, "longitude"), _value(origin, "latitude"), depth_km]
    return position(place, "the origin")


def _nodal_planes(mechanism: Any) -> list[NodalPlane]:
    """Both, or the one that the file prefers."""
    if (planes := mechanism.find("{*}nodalPlanes")) is None:
        return []
    chosen = planes.get("preferredPlane")
    return [
        NodalPlane(*(number(_value(plane, k), f"The {k}") for k in NodalPlane._fields))
        for count in ([chosen] if chosen in ("1", "2") else ["1", "2"])
        for plane in planes.iterfind("{*}nodalPlane" + count)
    ]
