"""Which levee a survey's row means: by its bank, and by its two ends."""

import re
from collections import defaultdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import local_metric_crs
from geolevee.io.survey import Ranges, Survey
from geolevee.io.survey_columns import BANK, side_of
from geolevee.io.tables.columns import Table, is_named
from geolevee.io.tables.numbers import is_missing
from geolevee.shaking.results.stored import middles

_BANK_IN_NAME = re.compile(
    r"[ _(（,-]*([左右]岸堤?|(?<![a-z])(?:left|right)(?:[ _]bank)?(?![a-z])"
    r"|(?<=[ _(-])[lr]b?(?=\)?$))[)）]?",
    re.I,
)
# Along a levee over straight between its ends; a ring's long way round is far more.
_MOST_WINDING = 3.0


def levee_segments(
    survey: Survey, names: list[str], segments: pd.DataFrame
) -> list[Integers]:
    """For each row, the segments of the levee that it names, on the bank it names."""
    of_levee = segments.groupby("levee_id").indices
    # A spreadsheet may have put in spaces that only look the same.
    names = [name if name in of_levee else " ".join(name.split()) for name in names]
    sides = _row_sides(survey)
    if not any(sides):
        return [of_levee.get(name, np.empty(0, int)) for name in names]
    rivers = segments["levee_id"].map(_river).to_numpy()
    banks, asked = _segment_banks(segments), defaultdict(set)
    for name, side in zip(names, sides, strict=True):
        asked[name].add(side)
    found = {}
    for name, wanted in asked.items():
        own = of_levee.get(name, np.empty(0, int))
        river = np.union1d(own, np.flatnonzero(rivers == name)).astype(int)
        for side in wanted:
            if not (side and len(river)):
                found[name, side] = own
            elif (banks[river] != "").any():
                found[name, side] = river[(banks[river] == side) | (side == "both")]
                if not len(found[name, side]):
                    raise _bank_error(
                        survey, f"{name} has no {side} bank in the result"
                    )
            elif len(wanted - {""}) > 1 or len(river) > len(own) or side == "both":
                raise _bank_error(survey, f"the levees do not say which bank {name} is")
            else:
                found[name, side] = own
                warn(
                    f"{survey.table.name}: the levees name no banks, so "
                    f"{survey.reading.require('bank').label} could not be checked."
                )
    return [found[key] for key in zip(names, sides, strict=True)]


def check_banks(
    survey: Survey, rows: Integers, matched: Integers, segments: pd.DataFrame
) -> None:
    """A position that is nearer the other bank is wrong, or its bank is."""
    sides = np.array(_row_sides(survey), dtype=object)[rows]
    if not sides.any():
        return
    banks, known = _segment_banks(segments)[matched], ("left", "right")
    for at in np.flatnonzero(
        np.isin(sides, known) & np.isin(banks, known) & (sides != banks)
    )[:1]:
        number = survey.table.row_numbers[rows[at]]
        raise _bank_error(survey, f"row {number} lies on the {banks[at]} bank")


def between_ends(
    survey: Survey, segments: gpd.GeoDataFrame, max_offset_m: float
) -> tuple[Ranges, gpd.GeoSeries]:
    """Ranges where both ends are on one levee, so that they follow its bends.

    The other rows have no levee there, but a straight line instead.
    """
    assert isinstance(survey.places, gpd.GeoSeries)
    assert survey.ends is not None
    crs = local_metric_crs(*middles(segments))
    lines = np.asarray(segments.geometry.to_crs(crs).array)
    ends = np.array([one.to_crs(crs).array for one in (survey.places, survey.ends)])
    nearest = shapely.STRtree(lines).nearest(ends.ravel()).reshape(ends.shape)
    levee, from_m, to_m = (
        segments[name].to_numpy()[nearest] for name in ("levee_id", "from_m", "to_m")
    )
    share = shapely.line_locate_point(lines[nearest], ends, normalized=True)
    along_m = np.sort(from_m + share * (to_m - from_m), axis=0)
    is_near = (shapely.distance(ends, lines[nearest]) <= max_offset_m).all(axis=0)
    straight_m = shapely.distance(*ends)
    is_direct = along_m[1] - along_m[0] <= _MOST_WINDING * straight_m + 2 * max_offset_m
    follows = is_near & (levee[0] == levee[1]) & is_direct
    if rows := [survey.table.row_numbers[int(row)] for row in np.flatnonzero(~follows)]:
        warn(
            f"{survey.table.name}: {len(rows):,} rows do not start and end on one "
            "stretch of levee, and are taken as straight lines "
            f"(row {name_some(rows)})."
        )
    corners = shapely.get_coordinates(ends.T.ravel()).reshape(-1, 2, 2)
    straight = np.where(straight_m > 0, shapely.linestrings(corners), ends[0])
    return (
        Ranges(np.where(follows, levee[0], "").tolist(), *along_m),
        gpd.GeoSeries(np.where(follows, None, straight), crs=crs),
    )


def _row_sides(survey: Survey) -> list[str]:
    return ["" if is_missing(t) else side_of(t) for t in survey.reading.texts("bank")]


def _segment_banks(segments: pd.DataFrame) -> np.ndarray:
    """From a field of the levees, else from a word in their ids or names."""
    fields = [h for a in BANK.aliases for h in segments if is_named(str(h), a)]
    labels = [name for name in ("levee_id", "levee_name") if name in segments]
    banks = np.full(len(segments), "", dtype=object)
    for column in Table.from_frame(segments[[*fields, *labels]], name="").columns:
        read = side_of if column.header in fields else _bank_in_name
        sides = {text: read(text) for text in set(column.texts)}
        banks = np.where(banks == "", [sides[text] for text in column.texts], banks)
    return banks


def _bank_in_name(name: str) -> str:
    match = _BANK_IN_NAME.search(name.partition("#")[0])
    return side_of(match[1]) if match else ""


def _river(levee_id: str) -> str:
    return _BANK_IN_NAME.sub("", re.sub(r"#\d+$", "", levee_id)).strip()


def _bank_error(survey: Survey, why: str) -> InputError:
    column = survey.reading.require("bank")
    return InputError(
        f"{survey.table.name}: column {column.label} names a bank, but {why}. Give the "
        "levees a field named bank, or each bank its own levee_id, and correct the "
        f"survey; or add {survey.reading.ignoring(column)}."
    )
