"""Keep GDAL to files on this computer: some formats only point to a server."""

import os
import re
from pathlib import Path

from geolevee.errors import InputError
from geolevee.io.output.swap import restore
from geolevee.io.text import read_bytes

_START_BYTES = 2**14
_MAX_VRT_DEPTH = 4
_ADDRESS = re.compile(r"[A-Za-z][\w+]+:[/\\]|[/\\]vsi\w+[/\\?]")
_SERVICE = re.compile(
    rb"<(\w+:)?(OGRVRTDataSource|OGRWFSDataSource|GDAL_WMT?S|WCS_GDAL|TileMap|"
    rb"GDALTileIndexDataset|MRF_META|\w*Capabilities|WMS_Tile_Service)|"
    rb'gdal_streamed_alg|"stac_version"',
    re.IGNORECASE,
)


def local_path(path: str | os.PathLike[str]) -> Path:
    """The path of an existing file or folder. Addresses are refused."""
    text = os.fspath(path)
    if _ADDRESS.match(text):
        raise InputError(f"{text} is not a local file; download it and give its path.")
    restore(text)
    if not text or not os.path.exists(text):  # noqa: PTH110 (never raises, unlike Path)
        raise InputError(f"{text} does not exist; check the path.")
    return Path(text)


def read_start(path: Path) -> bytes:
    """Enough of a file to tell its format; nothing of a folder."""
    try:
        if path.is_dir():
            return b""
        with path.open("rb") as stream:
            return stream.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def refuse_service(start: bytes, *, name: str) -> None:
    """Refuse a file that describes a web service or other data sources."""
    if _SERVICE.search(start):
        raise InputError(
            f"{name} only points to other data, which may be on a server. Save the "
            "data themselves as a GeoPackage or GeoTIFF."
        )


def check_raster_is_local(path: Path, *, depth: int = 0) -> None:
    """A virtual raster is accepted if all that it is made of are local files."""
    start = read_start(path)
    refuse_service(start, name=str(path))
    if b"<VRTDataset" not in start:
        return
    if depth >= _MAX_VRT_DEPTH:
        raise InputError(f"{path}: virtual rasters nest over {_MAX_VRT_DEPTH} deep.")
    from geolevee.io.xml import parse_xml

    for element in parse_xml(read_bytes(path), name=str(path)).iter("{*}*"):
        if element.tag.lower().endswith(("sourcefilename", "sourcedataset")):
            source = (element.text or "").strip()
            is_relative = element.get("relativeToVRT") == "1"
            if is_relative and not _ADDRESS.match(source):
                source = str(path.parent / source)
            check_raster_is_local(local_path(source), depth=depth + 1)
