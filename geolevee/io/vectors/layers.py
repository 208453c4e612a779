"""Find the layers in a vector file, a folder or an archive."""

import json
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geolevee.errors import InputError, name_some, warn
from geolevee.io.archives import iter_files
from geolevee.io.local_files import read_start, refuse_service
from geolevee.io.text import decode, read_bytes
from geolevee.io.vectors.kml import flatten

# Rings are closed, and M values are read apart where they are wanted.
HARMLESS_WARNINGS = "Non closed ring|Measured .M. geometry"

ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b")
_BINARY_FORMATS = (b"\0\0\x27\x0a", b"SQLite format 3", b"fgb\x03")
_SUFFIXES = {
    *(".shp", ".gpkg", ".sqlite", ".geojson", ".geojsonl", ".geojsons", ".json"),
    *(".kml", ".gml", ".gpx", ".fgb", ".tab", ".mif", ".dxf", ".gdb"),
}
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_PARTIAL = re.compile(r'"exceededTransferLimit"\s*:\s*"?true', re.I)
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{[^{}]*\{[^{}]*"(?:href|url)"', re.I)


@dataclass(frozen=True)
class Layer:
    """Layer `name` of the dataset at `path`. Users know it as `label`.

    `geometry` is its declared type. `has_m` says that the dataset declares M values.
    """

    path: Path
    name: str
    label: str
    geometry: str = ""
    has_m: bool = False


def is_vector(path: Path) -> bool:
    """Whether this is for GDAL to read, and not a table."""
    if path.is_dir() or path.suffix.lower() == ".kmz" or _is_dataset(path):
        return True
    if read_start(path).startswith(ARCHIVES):
        names = (PurePosixPath(member.name) for member in iter_files(path))
        suffixes = {part.suffix.lower() for n in names for part in (n, n.parent)}
        return bool(suffixes & _SUFFIXES)
    return False


def find_layers(path: Path, *, scratch: Path, encoding: str | None) -> list[Layer]:
    """Every layer with geometry. Archives unpack into `scratch`."""
    return _all_layers(list(_datasets(path, scratch)), scratch, encoding, str(path))


def choose_layer(
    path: Path, wanted: str | None, *, scratch: Path, encoding: str | None
) -> Layer:
    """The layer of this name, or the only one. KML's folders together make one."""
    datasets = list(_datasets(path, scratch))
    files = [file for file, _ in datasets]
    is_whole = len(files) == 1 or path.suffix.lower() == ".kmz"
    if files and is_whole and all(b"<kml" in read_start(file) for file in files):
        flat = flatten(files, wanted, scratch, name=str(path))
        datasets, wanted = [(flat, path.name)], None
    layers = _all_layers(datasets, scratch, encoding, str(path))
    if not layers:
        raise InputError(
            f"{path} holds no layer with geometry. Give a GeoPackage, shapefile, "
            "GeoJSON, KML or file geodatabase."
        )
    names = [layer.name for layer in layers]
    if len(set(names)) < len(names):
        names = [layer.label for layer in layers]
    found = [at for at, name in enumerate(names) if wanted in (None, name)] or [
        at for at, name in enumerate(names) if name.lower() == str(wanted).lower()
    ]
    if len(found) != 1:
        problem = "has several layers" if wanted is None else f"has no layer {wanted!r}"
        raise InputError(
            f"{path} {problem}. Choose from {name_some(map(repr, names), most=30)}, "
            f'as in "{path}|layername={names[0]}".'
        )
    return layers[found[0]]


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file beside this one with another suffix, in either case."""
    files = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return next((file for file in files if file.is_file()), None)


def _is_dataset(path: Path) -> bool:
    start = read_start(path)
    return (
        start.startswith(_BINARY_FORMATS)
        or _first_letter(start) in (b"{", b"<")
        or path.suffix.lower() in {*_SUFFIXES, *_SHAPEFILE_PARTS}
    )


def _first_letter(start: bytes) -> bytes:
    """Past any byte-order mark, white space or record separator."""
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\0\x1e \t\r\n")[:1]


def _datasets(path: Path, scratch: Path) -> Iterator[tuple[Path, str]]:
    """Each dataset, with the name that its user would know."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        files = [f for f in sorted(path.iterdir()) if not f.name.startswith(".")]
        yield from ((f, f.name) for f in files if f.suffix.lower() in _SUFFIXES)
    elif read_start(path).startswith(ARCHIVES):
        yield from _unpack(path, scratch).items()
    elif path.suffix.lower() in _SHAPEFILE_PARTS:
        yield sidecar(path, ".shp") or path, path.name
    else:
        yield path, path.name


def _unpack(path: Path, scratch: Path) -> dict[Path, str]:
    """Folders are numbered, so that no name in the archive can lead out of scratch."""
    folders: dict[PurePosixPath, Path] = {}
    datasets = {}
    for member in iter_files(path):
        inner = PurePosixPath(member.name.removeprefix(str(path)).replace("\\", "/"))
        is_geodatabase = inner.suffix.lower().startswith(".gdbtabl")
        folder = folders.setdefault(inner.parent, scratch / f"{len(folders)}.gdb")
        file = folder / re.sub(r'[<>:"|?*\0]|^\.*$', "_", inner.name[-80:])
        folder.mkdir(exist_ok=True)
        file.write_bytes(member.read())
        if is_geodatabase:
            datasets[folder] = str(inner.parent).lstrip("/")
        elif file.suffix.lower() in _SUFFIXES:
            datasets[file] = str(inner).lstrip("/")
    return datasets


def _all_layers(
    datasets: list[tuple[Path, str]], scratch: Path, encoding: str | None, name: str
) -> list[Layer]:
    return [
        layer
        for dataset, label in datasets
        for layer in _layers(dataset, label, scratch, encoding, name=name)
    ]


def _layers(
    dataset: Path, label: str, scratch: Path, encoding: str | None, *, name: str
) -> list[Layer]:
    start = read_start(dataset)
    if not start.startswith(_BINARY_FORMATS):
        refuse_service(start.replace(b"\0", b""), name=name)
    if dataset.suffix.lower() == ".shp":
        _check_shapefile(dataset, name)
    elif _first_letter(start) == b"{" or dataset.suffix.lower() in (".csv", ".tsv"):
        dataset = _as_utf8(dataset, scratch, encoding, name)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", HARMLESS_WARNINGS)
            listed = pyogrio.list_layers(dataset.absolute())
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        reason = str(error).split(";")[0].replace(str(dataset.absolute()), label)
        raise InputError(
            f"{name} cannot be read as a vector layer: {reason.rstrip('.')}. Give a "
            "whole GeoPackage, shapefile, GeoJSON, KML or file geodatabase."
        ) from error
    # pyogrio tells of M values only by warning that it drops them.
    has_m = any(str(one.message).startswith("Measured") for one in caught)
    return [
        Layer(dataset.absolute(), layer, f"{label}/{layer}", geometry, has_m)
        for layer, geometry in listed
        if geometry
    ]


def _check_shapefile(path: Path, name: str) -> None:
    """GDAL would read what is left of a cut shapefile, and say nothing."""
    for suffix in (".shp", ".shx", ".dbf"):
        part = sidecar(path, suffix)
        if part is None:
            raise InputError(
                f"{name}: {path.stem}{suffix} is missing. A shapefile is several "
                "files; keep them together."
            )
        header = read_start(part).ljust(32, b"\x7f")
        rows, header_bytes, row_bytes = struct.unpack_from("<IHH", header, 4)
        (words,) = struct.unpack_from(">I", header, 24)
        declared = header_bytes + rows * row_bytes if suffix == ".dbf" else 2 * words
        if part.stat().st_size < declared:
            raise InputError(f"{name}: {part.name} is cut short; copy it again.")


def _check_json_lines(text: str, name: str) -> None:
    """Of a file with a feature on each line, GDAL would pass over a damaged one."""
    lines = [line.strip("\x1e \t") for line in text.strip().split("\n")]
    is_sequence = (
        len(lines) > 1 and re.match(r"\{.*\}$", lines[0]) and lines[1][:1] in "{"
    )
    for number, line in enumerate(lines if is_sequence else (), start=1):
        try:
            json.loads(line or "{}")
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{name}, line {number} is not a whole feature; mend or remove it."
            ) from error


def _check_json(text: str, name: str) -> None:
    """GDAL would download a CRS that is given as a link."""
    if _LINKED_CRS.search(text):
        raise InputError(
            f"{name} gives its CRS as a link, which is not followed. Remove its "
            '"crs" member and state the CRS as an option.'
        )
    _check_json_lines(text, name)
    if _PARTIAL.search(text):
        warn(
            f"{name} is only part of a download: the server stopped at its limit "
            "(exceededTransferLimit), so features are missing. Download the rest, "
            "page by page with resultOffset, or export the whole layer."
        )


def _as_utf8(path: Path, scratch: Path, encoding: str | None, name: str) -> Path:
    """GDAL reads JSON and CSV only as UTF-8, and gives other text as nulls."""
    data = read_bytes(path)
    text = decode(data, name=name, encoding=encoding)
    if _first_letter(data) == b"{":
        _check_json(text, name)
    if data.isascii() and b"\0" not in data:
        return path
    copy = Path(tempfile.mkdtemp(dir=scratch)) / path.name
    copy.write_bytes(text.encode("utf-8"))
    for part in filter(None, (sidecar(path, ".prj"), sidecar(path, ".csvt"))):
        shutil.copy(part, copy.parent)
    return copy
