"""A map to zoom and click, held whole in its page.

Pass `interactive_map(...)` to the macro `zoomable` of `macros.html`, and
`rows_on_map(...)` to the macro `table`. All words and numbers are made here; the
script, `templates/map.js`, only places them.
"""

import base64
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup
from numpy.typing import ArrayLike

from geolevee.geo.coordinates import WGS84
from geolevee.geo.naming import levee_labels
from geolevee.io.output.styles import class_labels
from geolevee.language import tr, translated
from geolevee.report import basemap
from geolevee.report.map_frame import Classes
from geolevee.sphere import unwrap_lon

MOST_FEATURES = 300_000
# Lines are simplified by about a metre, and by more if they keep too many bends.
_TOLERANCE_DEGREES, _MOST_BENDS = 1e-5, 150_000
_UNITS_PER_DEGREE = 1_000_000
_MARGIN_DEGREES = 2.5
_MOST_TOWNS, _MOST_RANKS = 2000, 200


class Tiles(NamedTuple):
    """An agency's map, which is offered within `extent` and is off until chosen."""

    name: str
    url: str
    zoom: int
    credit: str
    credit_url: str
    extent: basemap.Extent


_GSI = "https://cyberjapandata.gsi.go.jp/xyz/%s/{z}/{x}/{y}.png"
_GSI_TERMS = ("地理院タイル", "https://maps.gsi.go.jp/development/ichiran.html")
_USGS = (
    "https://basemap.nationalmap.gov/arcgis/rest/services/%s/MapServer/tile/{z}/{y}/{x}"
)
_USGS_TERMS = ("U.S. Geological Survey", "https://www.usgs.gov")
_JAPAN, _USA = (122, 154, 20, 46), (-180, -64, 17, 72)
TILES = (
    Tiles("GSI pale map (online)", _GSI % "pale", 18, *_GSI_TERMS, _JAPAN),
    Tiles("GSI standard map (online)", _GSI % "std", 18, *_GSI_TERMS, _JAPAN),
    Tiles("USGS topographic map (online)", _USGS % "USGSTopo", 16, *_USGS_TERMS, _USA),
    Tiles("USGS imagery (online)", _USGS % "USGSImageryOnly", 16, *_USGS_TERMS, _USA),
)


class Fact(NamedTuple):
    """A line of a pop-up: a value for each feature, or a range if there is `upto`.

    Numbers show three figures, or are `whole`. Where a value is missing the line says
    so, unless it is `optional`, when it is left out.
    """

    heading: str
    values: ArrayLike
    upto: ArrayLike | None = None
    whole: bool = False
    optional: bool = False

    @property
    def ours(self) -> bool:
        """Whether its values are our words, and so to be translated."""
        return self.heading == "Note" or "class" in self.heading


class Layer(NamedTuple):
    """Lines or points, in any CRS. `name` is shown in the legend."""

    name: str
    features: gpd.GeoDataFrame
    facts: Sequence[Fact]
    symbol: Literal["line", "circle", "triangle"] = "line"


def place_facts(segments: pd.DataFrame) -> list[Fact]:
    """The levee and chainage of each segment."""
    levees = segments.drop_duplicates("levee_id")
    names = levee_labels(levees).set_axis(levees["levee_id"])
    return [
        Fact("Levee", segments["levee_id"].map(names)),
        Fact("Chainage (m)", segments["from_m"], segments["to_m"], whole=True),
    ]


def rank_fact(segments: pd.DataFrame, stretches: pd.DataFrame) -> Fact:
    """The rank of the stretch that each segment lies in, if any."""
    ranks = np.full(len(segments), np.nan)
    from_m, to_m = segments[["from_m", "to_m"]].to_numpy(float).T
    of_levee = segments.groupby("levee_id", sort=False).indices
    for row in stretches.dropna(subset="rank").itertuples():
        own = of_levee[row.levee_id]
        ranks[own[(to_m[own] > row.from_m) & (from_m[own] < row.to_m)]] = row.rank
    return Fact("Inspection rank", ranks, whole=True, optional=True)


def interactive_map(
    layers: Sequence[Layer],
    views: Mapping[str, Classes],
    *,
    stretches: gpd.GeoDataFrame | None = None,
    source: gpd.GeoDataFrame | None = None,
) -> dict[str, Any]:
    """What the macro `zoomable` takes. The map opens on the first of the layers.

    The reader chooses among `views`, each of which colours the layers by a field.
    `stretches` puts its ranks on the map, and `source` is the rupture or epicentre.
    """
    if sum(len(layer.features) for layer in layers) > MOST_FEATURES:
        return {"most": MOST_FEATURES}
    shapes = [layer.features.geometry.to_crs(WGS84).to_numpy() for layer in layers]
    lon, lat = shapely.get_coordinates(shapes[0]).T
    if not lon.size:
        return {}
    lon = unwrap_lon(lon, lon[0])
    centre, margin = (lon.min() + lon.max()) / 2, _MARGIN_DEGREES
    extent = (lon.min() - margin, lon.max() + margin)
    south, north = max(lat.min() - margin, -85), min(lat.max() + margin, 85)
    data = {
        "bounds": [[lat.min(), lon.min()], [lat.max(), lon.max()]],
        "layers": [
            _layer(layer, own, views, centre)
            for layer, own in zip(layers, shapes, strict=True)
        ],
        "views": [_view(classes) for classes in views.values()],
        "ranks": [] if stretches is None else _ranks(stretches, centre),
        "source": [] if source is None else _rings(source.geometry.array, centre),
        "tiles": _tiles(float(unwrap_lon(centre, 0.0)), float(lat.mean())),
        "words": _words(),
        **_background((*extent, south, north), centre),
    }
    return {"data": data, "leaflet": _leaflet()}


def rows_on_map(
    segments: pd.DataFrame, table: pd.DataFrame, field: str, most: int = 50
) -> list[str]:
    """Where the first rows of a table lie, among the segments of the first layer.

    A row has `levee_id`, and `from_m` and `to_m` unless it is the whole levee. Its
    pop-up opens on the segment that is highest in `field`.
    """
    from_m, to_m, values = segments[["from_m", "to_m", field]].to_numpy(float).T
    of_levee, places = segments.groupby("levee_id", sort=False).indices, []
    for row in table.head(most).to_dict("records"):
        own = of_levee.get(row["levee_id"], np.array([], int))
        start, end = row.get("from_m", -np.inf), row.get("to_m", np.inf)
        inside = own[(to_m[own] > start) & (from_m[own] < end)]
        if not inside.size:  # A single sample takes the segments on each side.
            inside = own[(to_m[own] >= start) & (from_m[own] <= end)]
        if not inside.size:
            places.append("")
            continue
        peak = inside[np.nan_to_num(values[inside], nan=-np.inf).argmax()]
        places.append(f"0 {inside[0]} {inside[-1]} {peak}")
    return places


def points_on_map(rows: Iterable[int], *, layer: int) -> list[str]:
    """As `rows_on_map`, for some features of a layer; both count from 0."""
    return [f"{layer} {row} {row} {row}" for row in rows]


def _words() -> dict[str, str]:
    words = {
        "colourBy": "Colour by",
        "background": "Background",
        "offline": "Coast and towns (offline)",
        "noTiles": "The online map could not be loaded. Is there a connection?",
        "noEstimate": "No estimate",
        "position": "Latitude, longitude",
        "rank": "Inspection rank",
        "source": "Rupture or epicentre",
        "showOnMap": "Show on the map",
        "showAll": "Show all",
        "zoomIn": "Zoom in",
        "zoomOut": "Zoom out",
        "credit": basemap.CREDIT,
    }
    span = tr("{low:g} to {high:g}", low="{low}", high="{high}")
    return {key: translated(one) for key, one in words.items()} | {"range": span}


def _view(classes: Classes) -> dict[str, Any]:
    labels = classes.names or class_labels(classes.breaks, "")
    return {
        "name": translated(classes.label),
        "colours": classes.colours,
        "labels": list(map(translated, labels)),
    }


def _layer(
    layer: Layer, shapes: Any, views: Mapping[str, Classes], centre: float
) -> dict[str, Any]:
    tolerance, simple = _TOLERANCE_DEGREES, shapes
    while True:
        simple = shapely.simplify(simple, tolerance, preserve_topology=False)
        counts, tolerance = shapely.get_num_coordinates(simple), tolerance * 2
        if counts.sum() <= 2 * len(shapes) + _MOST_BENDS or tolerance > 0.01:
            break
    lon, lat = shapely.get_coordinates(simple).T
    units = np.column_stack([lat, unwrap_lon(lon, centre)]) * _UNITS_PER_DEGREE
    values = pd.DataFrame(layer.features).reindex(columns=list(views))
    return {
        "name": translated(layer.name),
        "symbol": layer.symbol,
        "counts": _packed(counts),
        "vertices": _packed(units.round().ravel()),
        "classes": [
            _packed(classes.class_of(values[field].to_numpy(float, na_value=np.nan)))
            for field, classes in views.items()
        ],
        "facts": [
            {
                "heading": translated(fact.heading),
                "optional": fact.optional,
                "ends": [
                    _texts(end, whole=fact.whole, ours=fact.ours)
                    for end in (fact.values, fact.upto)
                    if end is not None
                ],
            }
            for fact in layer.facts
        ],
    }


def _texts(values: ArrayLike, *, whole: bool, ours: bool) -> dict[str, Any]:
    """Each distinct text once, and which one each feature has; 0 is none."""
    column = pd.Series(values)
    if column.dtype.kind not in "iuf":
        which, distinct = pd.factorize(column)
        words = [translated(str(one)) if ours else str(one) for one in distinct]
        return {"texts": [None, *words], "which": _packed(which + 1)}
    numbers = column.to_numpy(float, na_value=np.nan)
    decades = np.floor(np.log10(np.abs(numbers).clip(min=1e-300)))
    scale = 1.0 if whole else 10 ** (2 - decades).clip(0, 300)
    which, distinct = pd.factorize((numbers * scale).round() / scale)
    texts = [
        f"{one:,.0f}" if whole or abs(one) >= 100 else f"{one:.3g}"
        for one in distinct.tolist()
    ]
    return {"texts": [None, *texts], "which": _packed(which + 1)}


def _packed(numbers: Any) -> list[Any]:
    """Bytes for each whole number, and the numbers in base 64.

    If most repeat the one before, each run is given once, and then the runs' lengths.
    """
    starts = np.flatnonzero(np.diff(numbers, prepend=np.nan))
    if 6 * len(starts) < len(numbers):
        lengths = np.diff(starts, append=len(numbers))
        return [*_packed(numbers[starts]), _packed(lengths)]
    largest = np.abs(numbers).max(initial=0)
    size = 1 if largest < 2**7 else 2 if largest < 2**15 else 4
    return [size, base64.b64encode(numbers.astype(f"<i{size}").tobytes()).decode()]


def _ranks(stretches: gpd.GeoDataFrame, centre: float) -> list[list[float]]:
    ranked = stretches.dropna(subset="rank").head(_MOST_RANKS)
    lines = ranked.geometry.to_crs(WGS84).to_numpy()
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    lon, lat = shapely.get_coordinates(middles).T
    places = np.column_stack([lat, unwrap_lon(lon, centre), ranked["rank"].astype(int)])
    return list(places.round(6).tolist())


def _rings(shapes: Any, centre: float) -> list[Any]:
    """Latitude and longitude along the rings of polygons, or at points."""
    rings = [
        shapely.get_coordinates(ring)
        for shape in shapes
        for ring in (shapely.get_rings(shape) if shape.area else [shape])
    ]
    return [
        np.column_stack([lat, unwrap_lon(lon, centre)]).round(4).tolist()
        for lon, lat in map(np.transpose, rings)
    ]


def _tiles(lon: float, lat: float) -> list[dict[str, Any]]:
    return [
        one._asdict() | {"name": translated(one.name)}
        for one in TILES
        if one.extent[0] <= lon <= one.extent[1]
        and one.extent[2] <= lat <= one.extent[3]
    ]


def _background(extent: basemap.Extent, centre: float) -> dict[str, Any]:
    west, east, south, north = extent
    towns = basemap.towns_within(extent).head(_MOST_TOWNS).round(3)
    land = basemap.land_within(extent, max(east - west, north - south) / 10_000)
    return {
        "extent": [[south, west], [north, east]],
        "land": _rings(land, centre),
        "towns": towns[["lat", "lon", "name", "name_ja"]].to_numpy().tolist(),
        "sea": basemap.SEA,
        "coast": basemap.COAST,
    }


@functools.cache
def _leaflet() -> dict[str, Markup]:
    return {
        kind: Markup((basemap.ASSETS / f"leaflet.{kind}").read_text("utf-8"))
        for kind in ("css", "js")
    }
