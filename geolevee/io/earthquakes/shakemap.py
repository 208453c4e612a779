"""ShakeMap's `event.xml`, `rupture.json`, `grid.xml` and `*_fault.txt`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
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
from geolevee.io.tables.numbers import parse_number
from geolevee.io.xml import parse_xml
from geolevee.source.event import Corner, Plane
from geolevee.source.planes import planes_in_outline, separation_km

_MECHANISM_RAKES = {"SS": 0.0, "RS": 90.0, "NM": -90.0, "ALL": None, "": None}

_NEAR_KM = 20.0

_Rows = dict[int, list[str]]


def facts_from_event_xml(root: Any) -> EventFacts:
    """The `<earthquake>` element, wherever it is: station lists may hold one too."""
    elements = list(root.iter("{*}earthquake"))
    if len(elements) != 1:
        raise InputError(
            f"There are {len(elements)} <earthquake> elements; give a ShakeMap "
            "event.xml with one, or an OpenQuake rupture."
        )
    attributes = dict(elements[0].attrib)
    # Version 3 calls the mechanism `type`.
    if attributes.get("type", "").upper() in _MECHANISM_RAKES:
        attributes.setdefault("mech", attributes.get("type"))
    return facts_from_origin(attributes)


def is_grid(data: bytes) -> bool:
    return b"<shakemap_grid" in data[:4096]


def split_grid(data: bytes, *, name: str) -> tuple[Any, bytes]:
    """A `grid.xml` as its header and its rows, which are too long for an XML parser."""
    header, _, rest = data.partition(b"<grid_data>")
    rows, end, _ = rest.partition(b"</grid_data>")
    if not end:
        raise InputError(f"{name} is cut short; fetch it again.")
    return parse_xml(header + b"</shakemap_grid>", name=name), rows


def facts_from_grid(data: bytes, *, name: str) -> EventFacts:
    event = split_grid(data, name=name)[0].find("{*}event")
    fields = {} if event is None else dict(event.attrib)
    return facts_from_origin(fields | {"title": fields.get("event_description")})


def facts_from_rupture_json(document: Mapping[str, Any]) -> EventFacts:
    """The origin and the planes. Each ring is a segment of the fault, not a hole."""
    try:
        origin = facts_from_origin(document.get("metadata") or {})
        features = document.get("features", [document])
        shapes = [feature.get("geometry", feature) for feature in features]
        if [shape["type"] for shape in shapes] == ["Point"]:
            point = origin.hypocentre or position(shapes[0]["coordinates"], "the point")
            return replace(origin, hypocentre=point)
        rings = [ring for shape in shapes for ring in _rings(shape)]
        planes = [
            p for count, ring in enumerate(rings, 1) for p in _planes(ring, count)
        ]
    except (AttributeError, LookupError, TypeError) as error:
        raise InputError(
            "This is not laid out as a ShakeMap rupture.json "
            f"({type(error).__name__}: {error}); fetch it again."
        ) from error
    return replace(origin, planes=planes)


def facts_from_origin(fields: Mapping[str, Any]) -> EventFacts:
    place = [fields.get(key) for key in ("lon", "lat", "depth")]
    placed = any(value not in (None, "") for value in place)
    magnitude = fields.get("mag", fields.get("magnitude"))
    return EventFacts(
        magnitude=optional_number(magnitude, "The magnitude"),
        hypocentre=position(place, "the hypocentre") if placed else None,
        rake=_rake(fields),
        time=origin_time(fields.get("time", fields.get("event_timestamp"))),
        name=str(fields.get("locstring") or fields.get("title") or ""),
    )


def _rake(fields: Mapping[str, Any]) -> float | None:
    """ShakeMap writes a rake of 0 when it has none, so then the mechanism decides."""
    rake = optional_number(fields.get("rake"), "The rake")
    mechanism = str(fields.get("mech") or "").strip().upper()
    if rake or (rake == 0 and not mechanism):
        return rake
    if mechanism not in _MECHANISM_RAKES:
        raise InputError(f"The mechanism is {mechanism[:20]!r}; use SS, RS, NM or ALL.")
    return _MECHANISM_RAKES[mechanism]


def _rings(shape: Mapping[str, Any]) -> list[Any]:
    if shape["type"] == "Polygon":
        return list(shape["coordinates"])
    if shape["type"] == "MultiPolygon":
        return [ring for polygon in shape["coordinates"] for ring in polygon]
    raise InputError(
        f"It holds {shape['type']} features, but a rupture is polygons with depths, "
        "or one point. Is it a file of stations or levees?"
    )


def _planes(ring: Any, count: int) -> list[Plane]:
    with located(f"Ring {count}"):
        return planes_in_outline([position(vertex, "a vertex") for vertex in ring])


# ShakeMap's `*_fault.txt`: outlines of segments, with `>` between them.


def is_fault_text(text: str) -> bool:
    """Whether the first line that is not a comment starts with two numbers."""
    cells = next((cells for _, cells in _lines(text) if cells != [">"]), [])
    return len(cells) >= 2 and all(parse_number(c) is not None for c in cells[:2])


def facts_from_fault_text(
    text: str, *, name: str, hypocentre: Corner | None
) -> EventFacts:
    """The planes. Version 4 puts longitude first and version 3 latitude.

    Comments misstate which, so the numbers decide, with `hypocentre` if need be.
    """
    segments: list[_Rows] = [{}]
    for line, cells in _lines(text):
        if cells == [">"]:
            segments.append({})
        else:
            segments[-1][line] = cells
    rows = {line: cells for segment in segments for line, cells in segment.items()}
    swap = _latitude_is_first(rows, name, hypocentre)
    planes = []
    for segment in filter(None, segments):
        with located(f"Lines {min(segment)} to {max(segment)}"):
            planes += planes_in_outline(_vertices(segment, swap=swap))
    return EventFacts(planes=planes)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for count, line in enumerate(text.split("\n"), start=1):
        content = line.partition("#")[0].strip()
        cells = [cell.strip(",") for cell in re.split(r"[\s;]+", content)]
        if content.startswith(">"):
            yield count, [">"]
        elif any(cells):
            cells = cells if len(cells) > 1 else content.split(",")
            yield count, [cell for cell in cells if cell]


def _vertices(rows: _Rows, *, swap: bool) -> list[Corner]:
    return [
        position(cells[1::-1] + cells[2:] if swap else cells, f"line {line}")
        for line, cells in rows.items()
    ]


def _latitude_is_first(rows: _Rows, name: str, hypocentre: Corner | None) -> bool:
    line, cells = next(iter(rows.items()))
    first, second = (abs(number(cell, f"A value in line {line}")) for cell in cells[:2])
    if first > 90:
        return False
    if second > 90:
        warn(f"{name} was read as latitude, longitude, depth.")
        return True
    as_given, swapped = (
        hypocentre is not None and _is_near(_vertices(rows, swap=swap), hypocentre)
        for swap in (False, True)
    )
    if swapped and not as_given:
        warn(
            f"{name} was read as latitude, longitude, depth, which puts the rupture "
            "at the epicentre."
        )
    elif swapped or not as_given:
        warn(
            f"{name} was read as longitude, latitude, depth; its numbers do not settle "
            "the order. If latitude comes first, exchange the two columns."
        )
    return swapped and not as_given


def _is_near(vertices: list[Corner], hypocentre: Corner) -> bool:
    """Whether the epicentre is in or near the box around the vertices."""
    lons, lats, _ = zip(*vertices, strict=True)
    lon = min(max(hypocentre[0], min(lons)), max(lons))
    lat = min(max(hypocentre[1], min(lats)), max(lats))
    return separation_km((lon, lat, hypocentre[2]), hypocentre) <= _NEAR_KM
