"""The earthquake."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geolevee.errors import InputError
from geolevee.sphere import cartesian_km

TECTONIC_TYPES = ("crustal", "interface", "slab")
MAX_PLANES = 10_000
MAX_RUPTURE_REACH_KM = 2000.0

Corner = tuple[float, float, float]
Plane = tuple[Corner, Corner, Corner, Corner]


@dataclass(frozen=True, kw_only=True)
class Event:
    """An earthquake: moment magnitude, hypocentre and, if known, its rupture.

    Each plane has four corners (lon, lat, depth_km): top start, top end, bottom end,
    bottom start. Corners may coincide, so a triangle repeats one. With no planes it
    is a point source. `rake` is in degrees, or None if unknown. `component` is the
    horizontal component of recordings that do not state their own. `time` is the
    origin time in ISO 8601, or blank; it only tells one earthquake from another.

    Longitudes and the rake are wrapped to ±180°, and lists become tuples.
    """

    magnitude: float
    lon: float
    lat: float
    depth_km: float
    tectonic_type: str
    rake: float | None = None
    planes: tuple[Plane, ...] = ()
    name: str = ""
    component: str | None = None
    time: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.tectonic_type not in TECTONIC_TYPES:
            raise InputError(
                f"The tectonic type is {self.tectonic_type!r}; "
                f"use one of {', '.join(TECTONIC_TYPES)}."
            )
        hypocentre = _position((self.lon, self.lat, self.depth_km), "the hypocentre")
        checked: dict[str, object] = {
            "magnitude": _number(self.magnitude, "The magnitude", 1, 10),
            **dict(zip(("lon", "lat", "depth_km"), hypocentre, strict=True)),
            "planes": _planes(self.planes, hypocentre),
        }
        if self.rake is not None:
            checked["rake"] = _wrap(_number(self.rake, "The rake", -360, 360, "°"))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def mechanism(self) -> str:
        """`strike_slip` within 30° of horizontal slip, else `reverse` or `normal`.

        Without a rake it is `unspecified`.
        """
        if self.rake is None:
            return "unspecified"
        if not 30 < abs(self.rake) < 150:
            return "strike_slip"
        return "reverse" if self.rake > 0 else "normal"


def _number(value: Any, what: str, low: float, high: float, note: str = "") -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        shown = repr(value) if math.isnan(number) else f"{number:g}"
        raise InputError(
            f"{what} is {shown}; it must be a number from {low:g} to {high:g}{note}."
        )
    return number


def _wrap(degrees: float) -> float:
    return math.remainder(degrees, 360)


def _items(value: Any, count: int | None, complaint: str) -> list[Any]:
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    if (is_array or isinstance(value, list | tuple)) and count in (None, len(value)):
        return list(value)
    raise InputError(complaint)


def _position(value: Any, what: str) -> Corner:
    lon, lat, depth_km = _items(
        value, 3, f"Give {what} as three numbers: longitude, latitude and depth in km."
    )
    swapped = "° (are longitude and latitude swapped?)"
    return (
        _wrap(_number(lon, f"The longitude of {what}", -360, 360, "°")),
        _number(lat, f"The latitude of {what}", -90, 90, swapped),
        _number(depth_km, f"The depth of {what}", -5, 800, " km, positive downward"),
    )


def _planes(value: Any, hypocentre: Corner) -> tuple[Plane, ...]:
    items = _items(
        value, None, "Give the rupture as a list of planes, or an empty one."
    )
    if len(items) > MAX_PLANES:
        raise InputError(
            f"The rupture has {len(items):,} planes and the limit is {MAX_PLANES:,}; "
            "give the outline of each segment in place of its subfaults."
        )
    planes = tuple(_plane(item, number) for number, item in enumerate(items, start=1))
    if planes:
        _check_near(planes, hypocentre)
    return planes


def _plane(value: Any, number: int) -> Plane:
    order = "top start, top end, bottom end, bottom start"
    corners = _items(value, 4, f"Plane {number} must have four corners: {order}.")
    a, b, c, d = (
        _position(corner, f"corner {index} of plane {number}")
        for index, corner in enumerate(corners, start=1)
    )
    if crosses_itself((a, b, c, d)):
        raise InputError(
            f"The outline of plane {number} crosses itself; "
            f"list its corners in order: {order}."
        )
    return a, b, c, d


def crosses_itself(plane: Plane) -> bool:
    """Such an outline turns left twice and right twice."""
    points = cartesian_km(*np.transpose(plane)).T
    sides = np.roll(points, -1, axis=0) - points
    turns = np.cross(sides, np.roll(sides, -1, axis=0))
    return bool(((turns[:2] * turns[2:]).sum(axis=1) < -1e-6).all())


def _check_near(planes: tuple[Plane, ...], hypocentre: Corner) -> None:
    """Refuse a rupture that cannot belong to this hypocentre."""
    lon, lat, _ = np.reshape(planes, (-1, 3)).T
    corners = cartesian_km(lon, lat).T
    away_km = np.linalg.norm(corners - cartesian_km(*hypocentre[:2]), axis=1)
    extent_km = float(np.linalg.norm(np.ptp(corners, axis=0)))
    if away_km.min() > 100 + extent_km or away_km.max() > MAX_RUPTURE_REACH_KM:
        raise InputError(
            f"The rupture's corners lie {away_km.min():,.0f} to {away_km.max():,.0f} "
            f"km from the epicentre ({hypocentre[0]:g}, {hypocentre[1]:g}). Check that "
            "both are of one earthquake, and that longitude and latitude are not "
            "swapped."
        )
