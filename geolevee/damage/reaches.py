"""Sets of segments: reaches, and the stretches to inspect.

A set is given by labels, one for each segment, counted from 0; −1 is in no set.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.damage.capacity import field_texts
from geolevee.errors import InputError, warn
from geolevee.geo.coordinates import to_lon_lat
from geolevee.geo.levees import LONGEST_SEGMENT, segment_lengths_m
from geolevee.geo.naming import naming_columns

_MOST_SHORT = 0.1


def reach_labels(
    segments: gpd.GeoDataFrame, reach: float | str
) -> tuple[Integers, list[str]]:
    """Labels and names: by a field, or between multiples of a length in chainage."""
    if isinstance(reach, str):
        texts = field_texts(segments, reach, purpose="--reach")
        if blank := (texts == "").sum():
            warn(f"{blank:,} segments have no {reach}; they form one unnamed reach.")
        labels, names = pd.factorize(texts)
        return labels, list(names)
    if not 1 <= reach < np.inf:
        raise InputError(f"The reach is {reach:g} m; give 1 or more, or a field.")
    step = (segments["from_m"] + segments["to_m"]) / 2 // reach
    labels = segments.groupby([segments["levee_id"], step], sort=False).ngroup()
    firsts = segments["levee_id"][~labels.duplicated()]
    numbers = firsts.groupby(firsts).cumcount() + 1
    return labels.to_numpy(), list(firsts + " / " + numbers.astype(str))


def stretch_labels(
    segments: gpd.GeoDataFrame,
    reach: Integers,
    likely: Booleans,
    unknown: Booleans,
    *,
    alone: Booleans,
) -> Integers:
    """Unbroken runs, within one reach, of likely segments or of unknown ones.

    A segment marked `alone` joins no other, so that its rank is its own.
    """
    lines, kind = np.asarray(segments.geometry.array), likely + 2 * unknown
    levee = segments["levee_id"].to_numpy()
    touching = shapely.equals(
        shapely.get_point(lines[:-1], -1), shapely.get_point(lines[1:], 0)
    )
    same = (np.diff(kind) == 0) & (np.diff(reach) == 0) & (levee[:-1] == levee[1:])
    same &= ~(alone[:-1] | alone[1:])
    starts = np.append(True, ~(touching & same)) & (kind > 0)
    return np.where(kind > 0, np.cumsum(starts) - 1, -1)


def whole_segments(
    segments: gpd.GeoDataFrame,
    spacing_m: float,
    groups: NDArray[np.object_],
    level: Integers,
    used: Booleans,
) -> Floats:
    """The worst level in each whole segment, on its longest piece; NaN on the rest.

    A merged levee is cut wherever a field changes. A short piece is less often damaged
    than a whole segment, so counting each as one would make the levee look stronger.
    """
    pieces = pd.DataFrame(
        {
            "levee": segments["levee_id"],
            "step": (segments["from_m"] + segments["to_m"]) / 2 // spacing_m,
            "group": groups,
            "length_m": segment_lengths_m(segments),
            "level": level,
        }
    )[used]
    keys, length_m = ["levee", "step", "group"], pieces["length_m"]
    # Where chainage is stretched, one step of it holds several whole segments.
    lengths = pieces.groupby(keys)["length_m"]
    total_m = lengths.transform("sum")
    each_m = total_m / np.ceil(total_m / (LONGEST_SEGMENT * spacing_m))
    wholes = pieces.groupby([*keys, (lengths.cumsum() - length_m / 2) // each_m])
    counted = np.full(len(segments), np.nan)
    counted[wholes["length_m"].idxmax()] = wholes["level"].max()
    if (share := (wholes["length_m"].sum() < spacing_m / 2).mean()) > _MOST_SHORT:
        warn(
            f"{share:.0%} of the segments are under half of {spacing_m:g} m long, "
            "where a levee, its survey or its group ends, so the curves may "
            "understate damage. Use --merge or a finer --spacing in geolevee shake."
        )
    return counted


def outline(segments: gpd.GeoDataFrame, labels: Integers) -> gpd.GeoDataFrame:
    """A row for each set. One that spans levees has no `levee_id` or chainages."""
    rows = np.flatnonzero(labels >= 0)
    rows = rows[np.argsort(labels[rows], kind="stable")]
    members = segments.iloc[rows]
    sets = members.groupby(labels[rows])
    table = sets.agg(
        **{name: (name, "first") for name in naming_columns(segments)},
        from_m=("from_m", "min"),
        to_m=("to_m", "max"),
    )
    table.loc[sets["levee_id"].nunique() > 1] = np.nan
    lines = np.empty(len(table), object)
    shapely.multilinestrings(members.geometry.array, indices=labels[rows], out=lines)
    return gpd.GeoDataFrame(
        table.reset_index(drop=True),
        geometry=shapely.line_merge(lines, directed=True),
        crs=segments.crs,
    )


def end_positions(segments: gpd.GeoDataFrame, labels: Integers) -> pd.DataFrame:
    """WGS84 degrees of the start and end of each unbroken set."""
    rows = pd.Series(np.flatnonzero(labels >= 0)).groupby(labels[labels >= 0])
    lines = np.asarray(segments.geometry.array)
    columns: dict[str, Floats] = {}
    for end, row, vertex in [("from", rows.first(), 0), ("to", rows.last(), -1)]:
        x, y = shapely.get_coordinates(shapely.get_point(lines[row], vertex)).T
        lon, lat = to_lon_lat(segments.crs, x, y, name="The segments")
        columns |= {f"{end}_lon": lon.round(6), f"{end}_lat": lat.round(6)}
    return pd.DataFrame(columns)
