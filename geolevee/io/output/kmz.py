"""Lines as KMZ, for Google Earth and the map applications of phones."""

import html
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely

from geolevee.io.output.readable import for_xml
from geolevee.language import tr


class Placemark(NamedTuple):
    """A `line` in WGS84, with a pin at its start that shows `label`."""

    name: str
    label: str
    colour: str
    line: shapely.Geometry
    facts: Mapping[str, str]


def write_kmz(
    path: Path, placemarks: Sequence[Placemark], *, title: str, notes: Sequence[str]
) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", title)
    _add(document, "description", "".join(f"<p>{_html(one)}</p>" for one in notes))
    for colour in sorted({one.colour for one in placemarks}):
        _style(document, colour)
    lines, pins = SubElement(document, "Folder"), SubElement(document, "Folder")
    _add(lines, "name", tr("Stretches"))
    _add(pins, "name", tr("Starting points"))
    for one in placemarks:
        parts = [shapely.get_coordinates(part) for part in shapely.get_parts(one.line)]
        holder = _placemark(lines, one.name, one)
        holder = SubElement(holder, "MultiGeometry") if len(parts) > 1 else holder
        for part in parts:
            line = SubElement(holder, "LineString")
            _add(line, "tessellate", "1")
            _add(line, "coordinates", " ".join(f"{x:.6f},{y:.6f}" for x, y in part))
        pin = SubElement(_placemark(pins, one.label, one), "Point")
        _add(pin, "coordinates", "{:.6f},{:.6f}".format(*parts[0][0]))
    with zipfile.ZipFile(path, "w") as archive:
        text = tostring(root, encoding="utf-8", xml_declaration=True)
        archive.writestr(zipfile.ZipInfo("doc.kml"), text, zipfile.ZIP_DEFLATED)


def _placemark(folder: Element, name: str, one: Placemark) -> Element:
    placemark = SubElement(folder, "Placemark")
    rows = "".join(
        f'<tr><th align="left">{_html(heading)}</th><td>{_html(value)}</td></tr>'
        for heading, value in one.facts.items()
    )
    _add(placemark, "name", name)
    SubElement(placemark, "Snippet", maxLines="0")
    _add(placemark, "description", f"<table>{rows}</table>")
    _add(placemark, "styleUrl", f"#c{one.colour[1:]}")
    return placemark


def _style(document: Element, colour: str) -> None:
    style = SubElement(document, "Style", id=f"c{colour[1:]}")
    line = SubElement(style, "LineStyle")
    _add(line, "color", "ff" + bytes.fromhex(colour[1:])[::-1].hex())
    _add(line, "width", "6")
    # The usual balloon begins with the name, and reads it as HTML.
    _add(SubElement(style, "BalloonStyle"), "text", "$[description]")


def _html(text: str) -> str:
    """A description is HTML within XML, in which `$[name]` would be replaced."""
    return html.escape(text).replace("$", "&#36;")


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = for_xml(text)
