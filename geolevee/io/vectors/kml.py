"""KML, whose folders GDAL would take for layers, some of which it would not read."""

from pathlib import Path
from typing import Any

from geolevee.errors import InputError, name_some, warn
from geolevee.io.text import read_bytes
from geolevee.io.xml import parse_xml

_CONTAINERS = ("{*}Folder", "{*}Document")


def flatten(files: list[Path], wanted: str | None, scratch: Path, *, name: str) -> Path:
    """A file with one layer: every placemark, or those within the folder `wanted`.

    If they come from several folders, a field `folder` says which.
    """
    from lxml import etree

    roots = [parse_xml(read_bytes(file), name=name) for file in files]
    _warn_of_links(roots, files, name)
    marks = [
        (mark, _folders(mark, file))
        for root, file in zip(roots, files, strict=True)
        for mark in root.iter("{*}Placemark")
    ]
    if wanted is not None:
        known = dict.fromkeys(folder for _, folders in marks for folder in folders)
        chosen = {wanted} & set(known) or {
            f for f in known if f.lower() == wanted.lower()
        }
        if not chosen:
            raise InputError(
                f"{name} has no layer {wanted!r}. Choose from "
                f"{name_some(map(repr, known), most=30)}, or name none, for all."
            )
        marks = [(mark, folders) for mark, folders in marks if chosen & set(folders)]
    if not marks:
        raise InputError(f"{name} has no features; check the file and the layer.")
    space = roots[0].tag.removesuffix("kml")
    flat = etree.Element(roots[0].tag, nsmap=roots[0].nsmap)
    document = etree.SubElement(flat, f"{space}Document")
    document.extend([schema for root in roots for schema in root.iter("{*}Schema")])
    is_mixed = len({folders[0] for _, folders in marks}) > 1
    for mark, folders in marks:
        if is_mixed:
            _add_folder(mark, folders[0], space)
        document.append(mark)
    path = scratch / "placemarks.kml"
    path.write_bytes(etree.tostring(flat, encoding="utf-8", xml_declaration=True))
    return path


def _folders(mark: Any, file: Path) -> list[str]:
    """The names of what holds a placemark, from the innermost."""
    names = (
        one.findtext("{*}name", "").strip() for one in mark.iterancestors(*_CONTAINERS)
    )
    return [*filter(None, names), file.stem]


def _add_folder(mark: Any, folder: str, space: str) -> None:
    from lxml import etree

    if (data := mark.find("{*}ExtendedData")) is None:
        data = etree.SubElement(mark, f"{space}ExtendedData")
    if all(one.get("name", "").lower() != "folder" for one in data.iter("{*}*")):
        field = etree.SubElement(data, f"{space}Data", name="folder")
        etree.SubElement(field, f"{space}value").text = folder


def _warn_of_links(roots: list[Any], files: list[Path], name: str) -> None:
    links = [
        link.findtext(".//{*}href", "").strip()
        for root in roots
        for link in root.iter("{*}NetworkLink")
    ]
    held = {file.name for file in files}
    if outside := [link for link in links if link.rpartition("/")[2] not in held]:
        warn(
            f"{name} links to other files, which are not read: {name_some(outside)}. "
            "Save their contents in it."
        )
