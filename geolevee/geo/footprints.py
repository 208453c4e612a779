"""Polygons that draw a levee's own footprint, reduced to their centre lines.

The outline of such a polygon runs along the levee twice. That of a leveed area is the
levee itself. The centre line is the medial axis, from the Voronoi diagram of points on
the outline, without the spurs that lead into corners.
"""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import layer_geometries, local_metric_crs, to_lon_lat

# The greatest width in metres, and the least length in widths.
_FOOTPRINT, _DOUBTFUL = (150.0, 5.0), (400.0, 3.0)
_POINTS_PER_WIDTH = 4
_MOST_POINTS = 200_000
# In widths at the fork. A spur into a square corner is 0.7 of one.
_LONGEST_SPUR = 1.5


def with_centre_lines(levees: Any, polygons: str | None) -> Any:
    """The layer, with its footprints as lines that run from the west or the south.

    `polygons` is "centre" or "outline". By default a thin polygon is a footprint,
    unless most of the layer's are wide: leveed areas include thin ones too.
    """
    if polygons not in (None, "centre", "outline"):
        raise InputError(f"--polygons is {polygons!r}; give centre or outline.")
    geometries = layer_geometries(levees, name="The levees").copy()
    is_area = shapely.get_dimensions(geometries) == 2
    rows = np.flatnonzero(is_area & ~shapely.is_empty(geometries))
    if polygons == "outline" or not rows.size:
        return levees
    x, y = shapely.get_coordinates(geometries[rows]).T
    crs = local_metric_crs(*to_lon_lat(levees.crs, x, y, name="The levees"))
    areas = np.asarray(
        gpd.GeoSeries(geometries[rows], crs=levees.crs).to_crs(crs).array
    )
    areas = shapely.make_valid(areas, method="structure", keep_collapsed=False)
    thin = ~shapely.is_empty(areas) if polygons else _is_thin(areas, *_FOOTPRINT)
    if not thin.any():
        if _is_thin(areas, *_DOUBTFUL).mean() >= 0.5:
            warn(
                "The levee polygons are narrow, but their whole outlines count. If "
                "they are footprints, that is twice their length: add "
                "--polygons centre."
            )
        return levees
    which = (
        f"{thin.sum():,} of {len(rows):,} levee polygons ({name_some(rows[thin] + 1)})"
    )
    if not polygons and thin.mean() < 0.5:
        warn(
            f"{which} are thin, but are taken as leveed areas like the rest, so their "
            "whole outlines count. If they are footprints, that is twice their length: "
            "give them a layer of their own, or use --polygons centre for all."
        )
        return levees
    lines = gpd.GeoSeries([_centre_line(area) for area in areas[thin]], crs=crs)
    warn(
        f"{which} are taken as footprints, and replaced by {lines.length.sum():,.0f} m "
        "of centre line, which starts at the west or south end (see --reverse). "
        "--polygons outline keeps their outlines."
    )
    geometries[rows[thin]] = np.asarray(lines.to_crs(levees.crs).array)
    shapes = gpd.GeoSeries(geometries, index=levees.index, crs=levees.crs)
    return levees.assign(**{levees.geometry.name: shapes})


def _sides_m(areas: Any) -> tuple[Floats, Floats]:
    """Width and length of the rectangle with the same area and perimeter."""
    quarter_m = shapely.length(areas) / 4
    excess_m = np.sqrt(np.maximum(quarter_m**2 - shapely.area(areas), 0))
    return quarter_m - excess_m, quarter_m + excess_m


def _is_thin(areas: Any, widest_m: float, elongation: float) -> Booleans:
    width_m, length_m = _sides_m(areas)
    thin: Booleans = (width_m <= widest_m) & (length_m > elongation * width_m)
    # A ragged outline makes a wide area look thin on average.
    thin[thin] = shapely.is_empty(shapely.buffer(areas[thin], -widest_m))
    return thin


def _centre_line(area: Any) -> Any:
    lines = [line for part in shapely.get_parts(area) for line in _axes(part)]
    axis = int(np.argmax(np.ptp(shapely.get_coordinates(area), axis=0)))
    ordered = [xy if xy[0, axis] <= xy[-1, axis] else xy[::-1] for xy in lines]
    return shapely.MultiLineString(sorted(ordered, key=lambda xy: xy[0, axis]))


def _axes(polygon: Any) -> list[Floats]:
    """The vertices of each branch of one polygon's centre line."""
    width_m = float(_sides_m(polygon)[0])
    step_m = max(width_m / _POINTS_PER_WIDTH, polygon.length / _MOST_POINTS)
    # Small numbers keep the diagram's arithmetic exact enough.
    origin = np.array(polygon.bounds[:2])
    polygon = shapely.transform(polygon, lambda xy: xy - origin)
    branches = _without_spurs(_medial_axis(polygon, step_m), polygon.boundary)
    # A blob has no axis but its longest extent.
    if shapely.length(branches).sum() < width_m / 2:
        corners = shapely.get_coordinates(shapely.oriented_envelope(polygon))
        middles = (corners[:-1] + corners[1:]) / 2
        branches = shapely.linestrings([middles[::2], middles[1::2]])
        branches = branches[[shapely.length(branches).argmax()]]
    _, is_free = _ends(branches)
    return [
        _to_outline(shapely.simplify(branch, width_m / 20), free, polygon, width_m)
        + origin
        for branch, free in zip(branches, is_free, strict=True)
    ]


def _medial_axis(polygon: Any, step_m: float) -> Any:
    from scipy.spatial import Voronoi

    points = shapely.get_coordinates(shapely.segmentize(polygon, step_m))
    diagram = Voronoi(np.unique(points, axis=0))
    shapely.prepare(polygon)
    # The index -1 stands for a vertex at infinity.
    inside = np.append(shapely.contains_xy(polygon, *diagram.vertices.T), False)
    ridges = np.array(diagram.ridge_vertices)
    edges = shapely.linestrings(diagram.vertices[ridges[inside[ridges].all(axis=1)]])
    return _joined(edges[shapely.contains(polygon, edges)])


def _joined(lines: Any) -> Any:
    return shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines))))


def _ends(branches: Any) -> tuple[Any, Booleans]:
    """Each branch's two ends, and whether each meets no other."""
    ends = shapely.get_point(branches[:, None], [0, -1])
    _, node, count = np.unique(
        shapely.get_coordinates(ends), axis=0, return_inverse=True, return_counts=True
    )
    return ends, count[node].reshape(-1, 2) == 1


def _without_spurs(branches: Any, outline: Any) -> Any:
    while len(branches) > 1:
        ends, is_free = _ends(branches)
        width_m = 2 * shapely.distance(ends, outline).max(axis=1)
        length_m = shapely.length(branches)
        is_spur = is_free.any(axis=1) & (length_m < _LONGEST_SPUR * width_m)
        if not is_spur.any():
            break
        branches = _joined(branches[~is_spur])
    return branches


def _to_outline(branch: Any, is_free: Booleans, polygon: Any, width_m: float) -> Floats:
    """Carry free ends straight on to the outline, from before they bend to a corner."""
    from shapely.ops import substring

    for free in is_free:
        if free:
            back_m = min(width_m, branch.length / 4)
            branch = substring(branch, back_m, branch.length)
            start, behind = shapely.get_coordinates(branch.interpolate([0, back_m]))
            ray = shapely.LineString([start, start + 10 * (start - behind)])
            hits = shapely.get_coordinates(ray.intersection(polygon.boundary))
            nearest = hits[np.argsort(np.hypot(*(hits - start).T))[:1]]
            branch = shapely.LineString([*nearest, *branch.coords])
        branch = branch.reverse()
    return np.asarray(shapely.get_coordinates(branch))
