"""Recorded intensity measures, from whichever files hold them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import own_fields, with_index_as_fields
from geolevee.geo.coordinates import is_on_earth
from geolevee.io.archives import Member, iter_files
from geolevee.io.stations.columns import ALIASES, Choices, station_choices
from geolevee.io.stations.directions import a_row_a_channel
from geolevee.io.stations.intensities import has_intensity, with_intensities
from geolevee.io.stations.jma import is_jma_message, jma_stations
from geolevee.io.stations.merging import (
    fill_vs30,
    has_peak,
    measures_in,
    merge_stations,
    withhold,
)
from geolevee.io.stations.peer import is_flatfile, stations_from_flatfile
from geolevee.io.stations.shakemap_lists import parse_station_xml, parse_stationlist
from geolevee.io.stations.table import (
    CHOSEN_HEADERS,
    CRS_OPTION,
    FELT_REPORTS,
    FIXED_UNITS,
    stations_from_table,
)
from geolevee.io.tables.choices import COLUMN, Choice, choosing, given_headers
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Table, parse_table
from geolevee.io.tables.roles import expected_headers, find_header, unseen
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.reader import read_vector
from geolevee.language import phrase
from geolevee.models.components import COMPONENTS, parse_component
from geolevee.settings.declaration import Layer, Layers, several

__all__ = ["measures_in", "normalise_stations", "read_stations"]

_IN_MEMORY = phrase("The station table")
# One of these in a folder or archive makes the whole of it a layer.
_LAYER_SUFFIXES = (".shp", ".gpkg", ".gdbtable", ".kml", ".fgb", ".mif")


def read_stations(
    paths: Layers,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    component: str | None = None,
    earthquake: str | None = None,
    encoding: str | None = None,
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Read and merge station files, each recognised by its content.

    They may be tables (CSV, .xlsx), point layers, ShakeMap station lists (JSON or
    XML), JMA's XML reports, OpenQuake station and site-model files, or PEER flatfiles.

    Parameters
    ----------
    paths
        One or several. Where two files hold one station, the first wins.
    columns
        Headers that are not recognised, such as `{"pga": "Amax", "lon": "E"}`.
    units
        Units that headers do not state, such as `{"pga": "gal", "sa": "gal"}`.
    component
        The horizontal component, where the file does not state it.
    earthquake
        The id or name of the earthquake to take from a table of several.
    encoding, crs
        Of files that do not show their own.

    Returns
    -------
    Points in EPSG:4326, a row for each seismic station, with `station`, `lon`, `lat`,
    `vs30` (m/s), `component` and any other columns of the input. Each measure has a
    column (`pga` and `sa_0p3` in g, `pgv` in cm/s) that is NaN where the value is
    unusable, `<column>_note` with the reason, and `<column>_sigma` (ln) if the file
    gives a measurement error. `<column>_withheld` holds any doubtful values, such as
    clipped ones, which `keep` brings into use. A station with no position has NaN
    coordinates, no geometry and no usable value. Intensities are in `jma_intensity`,
    `jma_class` and `mmi`; a felt report is a row with only the last.
    """
    reader = _Reader(Choices({}, earthquake, component=component), encoding, crs)
    with choosing(given := station_choices(columns, units)):
        files = [file for source in several(paths) for file in reader.read(source)]
    if not files:
        raise InputError("No station file was given, or its folder is empty.")
    reader.check_columns_were_found(given)
    fixed = [table.attrs.pop(FIXED_UNITS, False) for _, table in files]
    stations = _combine(files)
    _report_unusable(stations, name_some(name for name, _ in files))
    points = _as_points(_with_component(stations, component))
    points.attrs = {FIXED_UNITS: True} if all(fixed) else {}
    return points


def normalise_stations(frame: pd.DataFrame) -> gpd.GeoDataFrame:
    """What `read_stations` would give for this table, with a new index.

    Point geometry in any CRS comes before `lon` and `lat` columns. The result passes
    through again unchanged.
    """
    stations = _Reader(Choices({}), None, None).frame(frame)
    is_fixed = stations.attrs.pop(FIXED_UNITS)
    points = _as_points(_combine([(_IN_MEMORY, stations)]))
    points.attrs = {FIXED_UNITS: True} if is_fixed else {}
    return points


class _Reader:
    """Sends each file to the parser of its format."""

    def __init__(self, choices: Choices, encoding: str | None, crs: Any) -> None:
        self.choices, self.encoding, self.crs = choices, encoding, crs
        self.tables: list[Table] = []

    def read(self, source: Layer) -> Iterator[tuple[str, pd.DataFrame]]:
        if isinstance(source, pd.DataFrame):
            yield _IN_MEMORY, self.frame(source)
            return
        path = os.fspath(Path(source))
        file, _, sheet = path.partition("|layername=")
        members = list(iter_files(file))
        if any(member.name.lower().endswith(_LAYER_SUFFIXES) for member in members):
            yield path, self._layer(path)
            return
        for member in members:
            stations = self._parse(member, sheet or None)
            if stations is None:
                stations = self._layer(path if len(members) == 1 else member.name)
            yield member.name, stations

    def check_columns_were_found(self, given: list[Choice]) -> None:
        for role, header in ((c.role, c.value) for c in given if c.flag == COLUMN):
            if not any(find_header(table, header) for table in self.tables):
                headers = dict.fromkeys(h for t in self.tables for h in t.headers)
                raise InputError(
                    f"No station table has the column {header!r}, given for {role}. "
                    f"Their columns are: {name_some(headers, most=12) or 'none'}."
                )

    def _parse(self, member: Member, sheet: str | None) -> pd.DataFrame | None:
        """A file's stations, or None if it is a layer."""
        data, name = member.read(), member.name
        # Without its mark and its zeros, UTF-16 starts as ASCII does.
        start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if start.startswith(b"{"):
            return parse_stationlist(data, name=name, encoding=self.encoding)
        if start.startswith(b"<") and is_jma_message(start):
            frame = jma_stations(data, name=name)
            with unseen():
                return _from_frame(frame, Table.from_frame(frame, name=name), Choices())
        if re.match(rb"<[?!]|<[\w:-]+[\s>][^,;]*<", start):
            return parse_station_xml(data, name=name)
        if (
            b"\0" in data[:100]
            and isinstance(member.source, Path)
            and is_vector(member.source)
        ):
            return None
        expected = expected_headers(
            *position_roles()[:1], *position_roles(self.crs)[:1]
        )
        expected += given_headers([*ALIASES, "pga", "pgv"])
        table = parse_table(
            data, name=name, encoding=self.encoding, expected=expected, sheet=sheet
        )
        if is_flatfile(table):
            return stations_from_flatfile(table, self.choices)
        self.tables.append(table)
        return stations_from_table(a_row_a_channel(table), self.choices, crs=self.crs)

    def frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = with_index_as_fields(frame)
        if self.crs is not None and getattr(frame, "crs", self.crs) is None:
            frame = frame.set_crs(self.crs)
        self.tables.append(Table.from_frame(frame, name=_IN_MEMORY))
        noted = [m.column for m in measures_in(frame) if f"{m.column}_note" in frame]
        # Once read, our own columns hold, whatever else was passed through beside them.
        read = Choices({c: c for c in noted}, already_read=True)
        choices = read if noted else self.choices
        with unseen() if noted else nullcontext():
            stations = _from_frame(frame, self.tables[-1], choices, self.crs)
        stations.attrs[FIXED_UNITS] = frame.attrs.get(FIXED_UNITS, False)
        return stations

    def _layer(self, path: str) -> pd.DataFrame:
        layer = read_vector(
            path, crs=self.crs, encoding=self.encoding, crs_option=CRS_OPTION
        )
        self.tables.append(Table.from_frame(layer, name=path))
        return _from_frame(layer, self.tables[-1], self.choices)


def _from_frame(
    frame: pd.DataFrame, table: Table, choices: Choices, crs: Any = None
) -> pd.DataFrame:
    points = None
    if getattr(frame, "active_geometry_name", None) in frame.columns:
        if is_on_earth(frame.crs):
            crs, points = frame.crs, _points(frame.geometry.to_numpy(), table)
        elif not choices.find(table, "lon"):
            raise InputError(f"{table.name} has no CRS. Supply it with set_crs().")
    return stations_from_table(
        table, choices, crs=crs, points=points, originals=own_fields(frame)
    )


def _points(shapes: Any, table: Table) -> Floats:
    counts = shapely.get_num_coordinates(shapes)
    for row in np.flatnonzero(counts > 1)[:1]:
        raise InputError(
            f"{table.where(int(row))} is a {shapes[row].geom_type}; each station must "
            "be one point."
        )
    points = np.full((len(shapes), 2), np.nan)
    points[counts == 1] = shapely.get_coordinates(shapes)
    return points


def _combine(files: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    files = [
        (name, with_intensities(table, name, table.attrs.pop(CHOSEN_HEADERS, {})))
        for name, table in files
    ]
    for name, table in files:
        if felt := table.attrs.pop(FELT_REPORTS):
            if not any(len(other) for _, other in files):
                raise InputError(
                    f"{name} holds {felt:,} felt reports with no usable intensity, and "
                    "no recordings; give a file of either."
                )
            warn(f"{name}: {felt:,} felt reports have no usable intensity; left out.")
    site_models = {
        name: table
        for name, table in files
        if not (measures_in(table) or has_intensity(table).any())
        and table["vs30"].notna().any()
    }
    recorded = [file for file in files if file[0] not in site_models] or files
    for name, table in recorded:
        _require_recordings(table, name)
    stations = merge_stations([(n, _without_unplaced(table)) for n, table in recorded])
    for name, sites in site_models.items():
        stations = fill_vs30(stations, sites, name)
    return stations


def _require_recordings(stations: pd.DataFrame, name: str) -> None:
    if len(stations) and not (measures_in(stations) or has_intensity(stations).any()):
        others = [
            c
            for c in stations
            if c not in ("station", "lon", "lat", "vs30", "component")
        ]
        raise InputError(
            f"{name} has no column of PGA, PGV, SA or intensity; its others are: "
            f"{name_some(others, most=12) or 'none'}. Name one with --column "
            '"pga=HEADER", or jma_class or mmi for pga. A site model goes '
            "beside the file of recordings."
        )


def _without_unplaced(stations: pd.DataFrame) -> pd.DataFrame:
    unplaced = stations.index[stations["lon"].isna()]
    for measure in measures_in(stations) if len(unplaced) else []:
        withhold(stations, unplaced, measure, "no position")
    return stations


def _report_unusable(stations: pd.DataFrame, name: str) -> None:
    measures, reported = measures_in(stations), has_intensity(stations)
    stations = stations[has_peak(stations) | ~reported]
    unusable = stations[[measure.column for measure in measures]].isna().to_numpy()
    if not unusable.any():
        return
    by_reason = defaultdict(list)
    for row in np.flatnonzero(unusable.any(axis=1)):
        notes = stations[f"{measures[unusable[row].argmax()].column}_note"]
        by_reason[notes.iat[row]].append(stations["station"].iat[row])
    examples = " ".join(
        phrase(f"Not used at {name_some(names)}") + f": {why}."
        for why, names in sorted(by_reason.items(), key=lambda one: -len(one[1]))[:4]
    )
    withheld = stations.filter(items=[f"{m.column}_withheld" for m in measures])
    if unusable.all() and not (withheld.notna().to_numpy().any() or reported.any()):
        raise InputError(f"{name}: no station has a usable value. {examples}")
    counts = zip(measures, unusable.sum(axis=0), strict=True)
    warn(
        f"{name}: of {len(stations):,} stations, some have no usable "
        f"{name_some(f'{m.label} ({count:,})' for m, count in counts if count)}. "
        f"{examples}"
    )


def _with_component(stations: pd.DataFrame, component: str | None) -> pd.DataFrame:
    given = parse_component(component) if component else None
    if component and not given:
        raise InputError(
            f"Unknown component {component!r}; use one of {', '.join(COMPONENTS)}."
        )
    stated = [c if isinstance(c, str) else given for c in stations["component"]]
    if given and (others := sum(c != given for c in stated)):
        warn(f"{others:,} stations keep their file's component, which is not {given}.")
    return stations.copy().assign(component=pd.Series(stated, dtype=object))


def _as_points(stations: pd.DataFrame) -> gpd.GeoDataFrame:
    texts = [
        "station",
        *(f"{measure.column}_note" for measure in measures_in(stations)),
    ]
    stations = stations.astype(dict.fromkeys(texts, str)).copy()
    points = gpd.points_from_xy(stations["lon"], stations["lat"], crs=4326)
    points[stations["lon"].isna().to_numpy()] = None
    return gpd.GeoDataFrame(stations, geometry=points)
