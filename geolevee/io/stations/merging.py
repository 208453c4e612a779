"""Several station files as one table, in which no recording counts twice."""

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import name_some, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.measures import Measure, match_measure
from geolevee.sphere import cartesian_km

# Agencies round positions differently, so one code this close is one station.
SAME_NAME_KM = 1.0
SAME_PLACE_KM = 0.02


def measures_in(stations: pd.DataFrame) -> list[Measure]:
    """The intensity measures that a normalised station table has a column for."""
    return sorted(
        measure
        for column in stations
        if (measure := match_measure(str(column))) and measure.column == column
    )


def has_peak(stations: pd.DataFrame) -> Booleans:
    """Which stations have a value of any measure."""
    peaks = stations[[measure.column for measure in measures_in(stations)]]
    return np.asarray(peaks.notna().any(axis=1), dtype=bool)


def withhold(stations: pd.DataFrame, rows: object, measure: Measure, note: str) -> None:
    """Make these rows' values unusable, in place, keeping any earlier reason."""
    usable = stations.index.isin(rows) & (stations[f"{measure.column}_note"] == "")
    stations.loc[usable, [measure.column, f"{measure.column}_note"]] = [np.nan, note]


def merge_stations(files: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Every row of every file; where two files give one value, the first is used."""
    if len(files) == 1:
        return files[0][1]
    parts = [stations.copy().assign(station_file=name) for name, stations in files]
    merged = pd.concat([p for p in parts if len(p)] or parts, ignore_index=True).copy()
    for measure in measures_in(merged):
        note = f"{measure.column}_note"
        merged[note] = merged[note].fillna(f"its file has no {measure.label}")
    start = 0
    for name, stations in files:
        if start and len(stations):
            _withhold_repeats(merged, start, start + len(stations), name)
        start += len(stations)
    ours = ["station", "lon", "lat", "vs30", "vs30_sigma"]
    for measure in measures_in(merged):
        ours += [measure.column + suffix for suffix in ("", "_note", "_sigma")]
        ours.append(f"{measure.column}_withheld")
    ours = [column for column in (*ours, "component") if column in merged]
    others = keep_attributes(merged.drop(columns=ours), ours)
    return pd.concat([merged[ours], others], axis=1)


def fill_vs30(stations: pd.DataFrame, sites: pd.DataFrame, name: str) -> pd.DataFrame:
    """Give stations with no Vs30 that of a site-model row at the same place."""
    vs30, site_vs30 = stations["vs30"].to_numpy(copy=True), sites["vs30"].to_numpy()
    lacking = np.isnan(vs30)
    for row, near in enumerate(neighbours(stations, sites)):
        if lacking[row] and near and near[0][0] <= SAME_PLACE_KM:
            vs30[row] = site_vs30[near[0][1]]
    warn(
        f"{name} has no recordings, so it served as a site model: it gave Vs30 to "
        f"{np.isfinite(vs30[lacking]).sum():,} of {lacking.sum():,} stations without."
    )
    return stations.assign(vs30=vs30)


def also_among(stations: pd.DataFrame, others: pd.DataFrame) -> Booleans:
    """The stations that the others have too, by code or by place."""
    names, other_names = stations["station"].tolist(), others["station"].tolist()
    matches = [
        any(km <= SAME_PLACE_KM or _same_code(name, other_names[i]) for km, i in near)
        for name, near in zip(names, neighbours(stations, others), strict=True)
    ]
    return np.array(matches, dtype=bool)


def _withhold_repeats(merged: pd.DataFrame, start: int, stop: int, name: str) -> None:
    measures = measures_in(merged)
    values = merged[[measure.column for measure in measures]].to_numpy(dtype=float)
    names = merged["station"].tolist()
    repeated, beside = np.zeros(values.shape, dtype=bool), []
    for row, near in enumerate(neighbours(merged[start:stop], merged[:start]), start):
        for distance_km, first in near:
            same_place = distance_km <= SAME_PLACE_KM
            if _same_code(names[row], names[first]) or (
                same_place and same_values(values[row], values[first])
            ):
                repeated[row] |= np.isfinite(values[row] + values[first])
            elif same_place:
                beside.append(row)
    for measure, rows in zip(measures, repeated.T, strict=True):
        withhold(merged, np.flatnonzero(rows), measure, "already in an earlier file")
    if again := [names[row] for row in np.flatnonzero(repeated.any(axis=1))]:
        warn(
            f"{name}: {len(again):,} stations are also in an earlier file, whose "
            f"values are used where both have one ({name_some(again)})."
        )
    if others := [names[r] for r in dict.fromkeys(beside) if not repeated[r].any()]:
        warn(
            f"{name}: {len(others):,} stations stand where an earlier file has one of "
            f"another name; both are used ({name_some(others)})."
        )


def _same_code(one: str, other: str) -> bool:
    """`TK.0120` is `0120` and `120`, but not `KO.0120`."""
    (network, _, code), (other_network, _, other_code) = (
        name.casefold().rpartition(".") for name in (one, other)
    )
    same_network = network == other_network or not (network and other_network)
    return same_network and code.lstrip("0") == other_code.lstrip("0")


def same_values(one: Floats, other: Floats, *, share: float = 0.01) -> bool:
    """Whether the measures that both rows have agree to this share."""
    both = np.isfinite(one + other)
    return bool(both.any() and np.allclose(one[both], other[both], rtol=share, atol=0))


def neighbours(
    rows: pd.DataFrame, others: pd.DataFrame
) -> list[list[tuple[float, int]]]:
    """For each row, the distance and index of the nearest few others, nearest first."""
    ours, theirs = (
        cartesian_km(frame["lon"].to_numpy(float), frame["lat"].to_numpy(float)).T
        for frame in (rows, others)
    )
    order = np.argsort(theirs[:, 2], kind="stable")
    starts, stops = (
        np.searchsorted(theirs[order, 2], ours[:, 2] + reach_km)
        for reach_km in (-SAME_NAME_KM, SAME_NAME_KM)
    )
    found = []
    for point, start, stop in zip(ours, starts, stops, strict=True):
        band = order[start:stop]
        km = np.linalg.norm(theirs[band] - point, axis=1)
        nearest = np.argsort(km, kind="stable")[: min(32, (km <= SAME_NAME_KM).sum())]
        found.append([(float(km[at]), int(band[at])) for at in nearest])
    return found
