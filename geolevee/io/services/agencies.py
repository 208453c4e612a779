"""An earthquake's id, to its agency's files in the cache."""

import tempfile
import unicodedata
from collections.abc import Callable
from pathlib import Path

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.fetched import (
    MANIFEST,
    Fetched,
    folder_stem,
    open_fetched,
    write_fetched,
)
from geolevee.io.services import jma, usgs
from geolevee.io.services.cache import cache_folder
from geolevee.io.services.client import UnavailableError
from geolevee.io.services.listing import Listed

RECENT: dict[str, Callable[[], list[Listed]]] = {"jma": jma.recent, "usgs": usgs.recent}


def fetch_earthquake(event_id: str, *, with_grid: bool = True) -> Fetched:
    """The agency's present version; failing that, the last one fetched here."""
    # Japanese keyboards type full-width digits.
    event_id = unicodedata.normalize("NFKC", event_id)
    agency, _, code = (part.strip() for part in event_id.partition(":"))
    agency, shelf = agency.lower(), cache_folder() / "earthquakes"
    try:
        if agency == "usgs":
            found = usgs.gather(code, with_grid=with_grid)
        else:
            found = jma.gather(code)
    except UnavailableError as error:
        if (earlier := _last_fetched(shelf, agency, code)) is None:
            raise
        warn(
            f"{str(error).partition('. ')[0]}. The copy fetched at {earlier.retrieved} "
            f"is used ({earlier.version}); there may be a newer one."
        )
        return earlier
    shelf.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=shelf, prefix=".") as staged:
        fetched = write_fetched(Path(staged), *found).keep_in(shelf)
    fetched.manifest.touch()
    return fetched


def _last_fetched(shelf: Path, agency: str, code: str) -> Fetched | None:
    stem = folder_stem(f"{agency}:{code}")
    folders = set(shelf.glob(f"{stem}-{'?' * 8}"))
    # USGS's copy goes by its preferred id, and lists the others between commas.
    details = shelf.glob(f"{agency}-*/detail.json")
    folders |= {p.parent for p in details if f",{code},".encode() in p.read_bytes()}
    manifests = filter(Path.is_file, (folder / MANIFEST for folder in folders))
    for manifest in sorted(manifests, key=lambda path: -path.stat().st_mtime_ns):
        try:
            return open_fetched(manifest)
        except InputError:
            continue
    return None
