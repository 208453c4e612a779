"""Levee samples, thinned for drawing and ranked into stretches."""

import math
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.naming import naming_columns
from geolevee.language import tr
from geolevee.report.subject import Subject
from geolevee.shaking.estimates.recorded import recordings_in

MOST_MAP_SAMPLES = 10_000
MOST_PROFILE_SAMPLES = 1200
# A stretch runs on while shaking is at least this share of its peak.
STRETCH_SHARE = 0.9


class Trace(NamedTuple):
    """Levees as a map draws them: some `rows` of the samples, and whether a line
    runs on from each to the next."""

    rows: Integers
    lon: Floats
    lat: Floats
    joined: Booleans

    def highest(self, values: pd.Series) -> Floats:
        """The highest of all samples from each row to the next: no peak is lost."""
        every = values.to_numpy(float)
        highest = np.fmax.reduceat(every, self.rows)
        onward = np.roll(every[self.rows], -1)
        # As in the layer of segments, a piece with an unknown end is unknown.
        known = np.isfinite(every[self.rows] + onward)
        return np.where(known, np.fmax(highest, onward), np.nan)

    def mean(self, values: Floats) -> Floats:
        """From values at the rows, the mean of each piece's two ends."""
        return (values + np.roll(values, -1)) / 2


def jumps(chainage_m: Floats) -> Booleans:
    """The steps far longer than the spacing, which is the longest to come twice."""
    step_m = np.diff(chainage_m)
    twice_m = step_m[1:][np.isclose(step_m[1:], step_m[:-1]) & (step_m[1:] > 0)]
    return step_m > (2.01 * twice_m.max() if twice_m.size else np.inf)


def trace_levees(points: gpd.GeoDataFrame) -> Trace:
    """About `MOST_MAP_SAMPLES` of the samples, evenly, and the ends of every line."""
    levee = pd.factorize(points["levee_id"])[0]
    chainage_m = points["chainage_m"].to_numpy()
    # Across a gap, measured chainage stands still and an owner's jumps.
    joined = (np.diff(levee) == 0) & (np.diff(chainage_m) > 0) & ~jumps(chainage_m)
    joined = np.append(joined, False)
    kept = ~joined | ~np.roll(joined, 1)
    kept[:: math.ceil(len(points) / MOST_MAP_SAMPLES)] = True
    rows = np.flatnonzero(kept)
    lon, lat = lon_lat(points.geometry.iloc[rows], name="The levee samples")
    return Trace(rows, lon, lat, joined[rows])


def thin_profile(values: Floats) -> Integers:
    """Rows that keep the ends, and each bin's highest, lowest and first unknown."""
    if len(values) <= MOST_PROFILE_SAMPLES:
        return np.arange(len(values))
    width = math.ceil(2 * len(values) / MOST_PROFILE_SAMPLES)
    bins = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    unknown = np.isnan(bins)
    picks = [
        np.where(unknown, -np.inf, bins).argmax(axis=1),
        np.where(unknown, np.inf, bins).argmin(axis=1),
        bins.argmax(axis=1),  # NaN counts as the highest here.
    ]
    rows = np.array(picks) + width * np.arange(len(bins))
    return np.union1d(rows, [0, len(values) - 1])


def levee_name(levee_id: str) -> str:
    """A bare number would not read as a name."""
    return tr("levee {levee_id}", levee_id=levee_id) if levee_id.isdigit() else levee_id


def ranked_levees(points: pd.DataFrame, column: str) -> list[str]:
    """The levees that have an estimate, by their highest, falling."""
    peaks = points.groupby("levee_id", sort=False)[column].max().dropna()
    return list(peaks.sort_values(ascending=False, kind="stable").index)


def most_shaken(subject: Subject, points: pd.DataFrame, count: int) -> pd.DataFrame:
    """The stretches with the highest peaks; see `geolevee.plot.most_shaken`."""
    name = subject.measure.column
    values, chainage_m = points[name].to_numpy(float), points["chainage_m"].to_numpy()
    points = points.reset_index(drop=True)
    recorded = points.index.isin(recordings_in(points, subject.measure).index)
    found: list[Integers] = []
    for levee in ranked_levees(points, name)[:count]:
        rows = np.flatnonzero(points["levee_id"] == levee)
        # A recording is a row of its own, or the levee around would pass for its flank.
        found += [np.repeat(row, 3) for row in rows[recorded[rows]]]
        rows = rows[~recorded[rows]]
        found += [rows[stretch] for stretch in _stretches(values[rows], count)]
    found.sort(key=lambda stretch: -values[stretch[1]])
    first, peak, last = np.array(found[:count], int).reshape(-1, 3).T
    peaks = points.iloc[peak].reset_index(drop=True)
    low, high = subject.interval(peaks)
    table = peaks[naming_columns(peaks)].assign(
        from_m=chainage_m[first], to_m=chainage_m[last], peak_m=chainage_m[peak]
    )
    table = table.assign(**{name: values[peak], "low": low, "high": high})
    return table.join(peaks[["vs30", "station_km"]])


def _stretches(values: Floats, most: int) -> list[list[int]]:
    """The first, peak and last row of each, from the highest down."""
    left = np.pad(np.nan_to_num(values), 1)
    taken = np.zeros(len(left), bool)
    found: list[list[int]] = []
    while len(found) < most and left.max() > 0:
        peak = int(left.argmax())
        stops = np.flatnonzero(left < STRETCH_SHARE * left[peak])
        before, after = stops[np.searchsorted(stops, peak) + np.array([-1, 0])]
        # What adjoins a higher stretch is only its flank.
        if not (taken[before] or taken[after]):
            found.append([before, peak - 1, after - 2])
        left[before + 1 : after], taken[before + 1 : after] = 0, True
    return found
