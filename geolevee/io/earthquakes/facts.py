"""What one file says about an earthquake, which may be less than an `Event` needs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from geolevee.errors import InputError
from geolevee.io.tables.numbers import is_missing, parse_number
from geolevee.source.event import Corner, Event, Plane

_TYPE_SYNONYMS = {
    "active shallow crust": "crustal",
    "subduction interface": "interface",
    "subduction intraslab": "slab",
    "intraslab": "slab",
    "inslab": "slab",
}


class NodalPlane(NamedTuple):
    strike: float
    dip: float
    rake: float


@dataclass(frozen=True, kw_only=True)
class EventFacts:
    """As `Event`, with None for whatever is not stated.

    A blank `magnitude_type` stands for moment magnitude.
    """

    magnitude: float | None = None
    magnitude_type: str = ""
    nodal_planes: Sequence[NodalPlane] = ()
    hypocentre: Corner | None = None
    tectonic_type: str | None = None
    may_be_interface: bool = True
    rake: float | None = None
    planes: Sequence[Plane] = ()
    name: str = ""
    component: str | None = None
    time: str = ""

    @property
    def is_moment_magnitude(self) -> bool:
        return self.magnitude_type.lower()[:2] in ("", "mw")

    def to_event(self) -> Event:
        """The checked event; an `InputError` if something that it needs is absent."""
        if self.magnitude is None:
            raise InputError("No magnitude is stated; give one with --magnitude.")
        if self.hypocentre is None:
            raise InputError(
                "No hypocentre is stated. In event.json it is "
                '"hypocentre": {"lon": ..., "lat": ..., "depth_km": ...}.'
            )
        lon, lat, depth_km = self.hypocentre
        kind = " ".join((self.tectonic_type or "").lower().replace("_", " ").split())
        return Event(
            magnitude=self.magnitude,
            lon=lon,
            lat=lat,
            depth_km=depth_km,
            tectonic_type=_TYPE_SYNONYMS.get(kind, kind),
            rake=self.rake,
            planes=tuple(self.planes),
            # JSON can spell half a surrogate pair, which no output file could hold.
            name=self.name.encode(errors="replace").decode(),
            component=self.component,
            time=self.time,
        )


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a file's name, or a place in it, before errors that do not yet have it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(place):
            raise
        raise InputError(f"{place}: {error}") from error


def origin_time(value: Any, place: str = "", *, zone: str = "") -> str:
    """ISO 8601 in UTC, which is also the default `zone`; blank if there is no clock.

    Text that is no time is blank too, unless there is a `place` to name in an error.
    """
    text = "" if value is None else str(value).strip()
    parts = re.fullmatch(r"(\d{4})\D(\d\d?)\D(\d\d?)\D+(\d\d?)(:.*)", text)
    parts = parts or re.fullmatch(r"(\d{4})(\d\d)(\d\d)T?(\d\d)(\d{4}.*)", text)
    try:
        year, month, day, hour, rest = parts.groups() if parts else ()
        rest = re.sub(r" ?JST", "+09:00", re.sub(r" ?UTC", "Z", rest))
        written = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}"
        if (moment := datetime.fromisoformat(written)).tzinfo is None:
            moment = datetime.fromisoformat(written + (zone or "Z"))
        return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    except (ValueError, OverflowError):
        if place and not is_missing(text):
            raise InputError(
                f"{place}: the time is {text[:40]!r}. Write it as in "
                "2019-07-06T03:19:53Z, or leave it blank."
            ) from None
        return ""


def optional_number(value: Any, what: str) -> float | None:
    """A number from text or JSON, or None if it is absent or blank."""
    if value is None or (isinstance(value, str) and is_missing(value)):
        return None
    text = str(value)
    # No quantity of an earthquake runs to thousands, so a comma is a decimal mark.
    parsed = parse_number(text, decimal_mark="," if "," in text else ".")
    if parsed is None:
        raise InputError(f"{what} is {text.strip()[:40]!r}; it must be a number.")
    return parsed


def number(value: Any, what: str) -> float:
    """As `optional_number`, but it must be there."""
    parsed = optional_number(value, what)
    if parsed is None:
        raise InputError(f"{what} is missing; add it.")
    return parsed


def position(values: Any, what: str) -> Corner:
    """Longitude, latitude and depth in km, from a list of the three."""
    if not isinstance(values, list | tuple) or len(values) != 3:
        raise InputError(
            f"Give {what} as three numbers: longitude, latitude and depth in km. "
            f"It is {str(values)[:60]}."
        )
    lon, lat, depth_km = (
        number(value, f"The {axis} of {what}")
        for value, axis in zip(values, ("longitude", "latitude", "depth"), strict=True)
    )
    if abs(lon) > 360 or abs(lat) > 90 or not -5 <= depth_km <= 800:
        raise InputError(
            f"The position of {what} is longitude {lon:g}, latitude {lat:g}, depth "
            f"{depth_km:g}. Check that the first two are degrees and not swapped, and "
            "that the depth is in km, positive downward."
        )
    return lon, lat, depth_km
