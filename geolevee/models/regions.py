"""Which regional terms suit an earthquake.

The outlines are our own and coarse, good to some 50 km; they include the adjacent
sea. A region named with the model, as in `bssa14:global`, overrides them.
"""

from functools import cache

import shapely

from geolevee.source.event import Event

_OUTLINES = {
    "japan": (
        "122.7 23, 122.7 25.5, 127 30, 127.8 33, 129.2 34.8, 131.5 36.5, 137.5 42, "
        "140 45.8, 145 45.8, 149 46.2, 151.5 43.5, 146 39, 144 33, 145 24, 130 23"
    ),
    "italy": (
        "6.7 44, 6.8 45.9, 9 46.3, 12.2 47.1, 13.7 46.6, 13.7 45.6, 13.3 44.8, "
        "16.5 42.3, 18.9 40.3, 17.5 37.5, 15.3 36.2, 11.8 36.7, 8 38.6, 7.8 41.2, "
        "9.8 41.3, 9.7 43.2, 7.6 43.5"
    ),
    "turkey": (
        "26 40.7, 26.5 41.9, 28 42.1, 35 42.5, 41.5 41.7, 43.5 41.2, 43.7 40.1, "
        "44.8 39.7, 44.3 38.4, 44.8 37.2, 42.3 37.1, 36.8 36.6, 36.2 35.7, 32.5 35.8, "
        "29.3 35.9, 27.2 36.6, 26.2 38.3, 25.7 40"
    ),
    "china": (
        "73.6 39.4, 80.2 42.1, 80.2 45, 87 49.1, 91 45.2, 96.4 42.7, 105 41.6, "
        "111.8 43.7, 119.8 46.7, 115.6 47.9, 121.5 53.3, 126 52.8, 131 47.7, "
        "134.8 48.3, 131 42.9, 124.2 39.8, 123 30, 119.5 25, 117 22.5, 110 17.7, "
        "108.3 18.3, 108 21.5, 105.3 23.3, 101.5 21.2, 97.6 24, 98.6 27.6, 96 29.2, "
        "92 27.8, 86 28, 78.8 31.3, 78 35.4, 75 37"
    ),
}
# West, east, south and north in degrees, and the greatest depth in km, of the
# Philippine Sea plate. The Pacific plate lies beneath it.
_PHILIPPINE_SEA_PLATE = (
    (122.0, 133.0, 23.0, 36.5, 300.0),  # Ryukyu and Kyushu
    (133.0, 139.0, 30.0, 36.5, 100.0),  # Nankai
    (139.0, 140.7, 34.3, 36.3, 60.0),  # Sagami and Kanto
)


def region_of(event: Event) -> str:
    """`japan`, `italy`, `turkey`, `china` or `global`, from the epicentre."""
    return region_at(event.lon, event.lat)


def region_at(lon: float, lat: float) -> str:
    inside = (
        name for name in _OUTLINES if shapely.intersects_xy(_shape(name), lon, lat)
    )
    return next(inside, "global")


@cache
def _shape(name: str) -> shapely.Polygon:
    vertices = _OUTLINES[name].split(",")
    return shapely.Polygon([tuple(map(float, vertex.split())) for vertex in vertices])


def subduction_region_of(event: Event) -> str:
    """`japan_pac` or `japan_phi`, by the subducting plate, or else `global`."""
    if region_of(event) != "japan":
        return "global"
    philippine_sea = any(
        west <= event.lon <= east
        and south <= event.lat <= north
        and event.depth_km <= deepest_km
        for west, east, south, north, deepest_km in _PHILIPPINE_SEA_PLATE
    )
    return "japan_phi" if philippine_sea else "japan_pac"
