"""Rows of one table that are one station: repeats, or a row for each channel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geolevee.errors import name_some, warn
from geolevee.io.stations.channels import (
    Combined,
    Peak,
    Reading,
    combine,
    warn_of_dropped,
)
from geolevee.io.stations.clipping import with_clipping
from geolevee.io.stations.merging import (
    SAME_PLACE_KM,
    measures_in,
    neighbours,
    same_values,
)
from geolevee.io.stations.sensors import RowChannel
from geolevee.measures import Measure

# Farther apart than this, two rows of one name and different values are two sensors.
SAME_STATION_KM = 0.1
_GROUND = ("vs30", "vs30_sigma")
# The columns of a measure, in the order of the fields of `Combined`.
_SUFFIXES = ("", "_note", "_withheld", "_sigma")


def one_row_a_station(
    stations: pd.DataFrame, channels: Sequence[RowChannel], name: str
) -> pd.DataFrame:
    """Each station's first row, holding the values of its channels that count."""
    measures = measures_in(stations)
    if not (measures and len(stations)):
        return stations
    groups = _groups(stations, channels)
    if len(groups) == len(stations) and not any(c.says_anything for c in channels):
        return stations
    rows = stations.to_dict("records")
    firsts, combined = [group[0] for group in groups], {}
    by_row = [_readings(group, rows, channels, measures) for group in groups]
    readings = with_clipping(
        [list(one.values()) for one in by_row],
        [channels[row].station for row in firsts],
        (stations["lon"].iloc[firsts], stations["lat"].iloc[firsts]),
        name,
    )
    for at, group in enumerate(groups):
        if len(group) > 1 or channels[group[0]].says_anything:
            found = combine(readings[at])
            sources = [list(by_row[at])[i] for c in found.values() for i in c.used]
            firsts[at] = min(sources, default=group[0])
            combined[at] = found
            rows[firsts[at]] |= _merged(group, sources, rows, channels) | _cells(found)
    changed = {at: rows[firsts[at]] for at in combined}
    joined = _with_cells(stations.iloc[firsts].reset_index(drop=True), changed)
    names = joined["station"].tolist()
    warn_of_dropped(((names[at], found) for at, found in combined.items()), name)
    if several := [names[at] for at, group in enumerate(groups) if len(group) > 1]:
        warn(
            f"{name}: {len(several):,} stations have several rows, and each counts "
            f"once, at the geometric mean of its horizontals ({name_some(several)})."
        )
    return joined


def _groups(stations: pd.DataFrame, channels: Sequence[RowChannel]) -> list[list[int]]:
    """The rows of each station, in the order of their first."""
    values = stations[[m.column for m in measures_in(stations)]].to_numpy(float)
    codes = [one.station.casefold() for one in channels]
    # Rows of different files were weighed against each other when these were merged.
    files = stations.get("station_file", pd.Series("", stations.index)).tolist()

    def is_one_station(row: int, other: int, distance_km: float) -> bool:
        if codes[row] == codes[other] and distance_km <= SAME_STATION_KM:
            return True
        if codes[row] != codes[other] and distance_km > SAME_PLACE_KM:
            return False
        both_channels = bool(channels[row].channel and channels[other].channel)
        # Neighbours whose positions are rounded alike may agree to 1% by chance.
        return both_channels or same_values(values[row], values[other], share=0.001)

    first = list(range(len(stations)))
    groups: dict[int, list[int]] = {}
    for row, near in enumerate(neighbours(stations, stations)):
        earlier = (
            first[other]
            for distance_km, other in near
            if other < row
            and str(files[row]) == str(files[other])
            and is_one_station(row, other, distance_km)
        )
        first[row] = min(earlier, default=row)
        groups.setdefault(first[row], []).append(row)
    return list(groups.values())


def _readings(
    group: list[int],
    rows: list[dict[Any, Any]],
    channels: Sequence[RowChannel],
    measures: list[Measure],
) -> dict[int, Reading]:
    """By row, RotD50 first. A copy of a row would give its value a second vote."""
    readings: dict[str, tuple[int, Reading]] = {}
    for row in sorted(group, key=lambda row: rows[row]["component"] != "rotd50"):
        cells, one = rows[row], channels[row]
        peaks = {measure: _peak(cells, measure.column) for measure in measures}
        sensor = f"{one.sensor} {cells['component']}"
        reading = Reading(one.channel, peaks, sensor, one.vertical, one.depth_m)
        readings.setdefault(repr(reading), (row, reading))
    return dict(readings.values())


def _peak(cells: dict[Any, Any], column: str) -> Peak:
    note = cells[f"{column}_note"]
    value = cells.get(f"{column}_withheld", math.nan) if note else cells[column]
    return Peak(value, note, cells.get(f"{column}_sigma", math.nan))


def _merged(
    group: list[int],
    sources: list[int],
    rows: list[dict[Any, Any]],
    channels: Sequence[RowChannel],
) -> dict[str, Any]:
    """The name, Vs30 and component of the station as a whole."""
    first = min(sources, default=group[0])
    known = [rows[row] for row in (first, *group) if rows[row]["vs30"] > 0]
    cells = {key: row[key] for row in known[:1] for key in row if key in _GROUND}
    if len(group) > 1:
        cells["station"] = channels[first].station
    if channels[first].channel and not isinstance(rows[first]["component"], str):
        cells["component"] = "geometric_mean"
    return cells


def _cells(found: dict[Measure, Combined]) -> dict[str, Any]:
    return {
        measure.column + suffix: cell
        for measure, one in found.items()
        for suffix, cell in zip(_SUFFIXES, one, strict=False)
    }


def _with_cells(
    stations: pd.DataFrame, rows: dict[int, dict[Any, Any]]
) -> pd.DataFrame:
    """Our columns with these rows' cells; no column is added that would stay empty."""
    ours = [m.column + suffix for m in measures_in(stations) for suffix in _SUFFIXES]
    columns = {}
    for column in ("station", "component", *_GROUND, *ours):
        cells = np.full(len(stations), np.nan, dtype=object)
        cells[:] = stations.get(column, cells)
        cells[list(rows)] = [row.get(column, math.nan) for row in rows.values()]
        if column in stations or pd.notna(cells).any():
            is_text = column in ("station", "component") or column.endswith("_note")
            columns[column] = pd.Series(cells, dtype=object if is_text else float)
    return stations.copy().assign(**columns)
