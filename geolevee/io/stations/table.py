"""Stations from a table: our own CSV, OpenQuake's, a user's sheet or a layer."""

from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.coordinates import parse_crs
from geolevee.io.stations.columns import (
    ALIASES,
    Choices,
    companion_of,
    factors,
    is_vector_peak,
)
from geolevee.io.stations.repeats import one_row_a_station
from geolevee.io.stations.sensors import (
    RowChannel,
    check_horizontal,
    is_channel,
    row_channels,
)
from geolevee.io.stations.values import (
    GREATEST,
    check_unit,
    credible_vs30,
    drop_cells,
    is_stray,
    name_too_large,
    readable_numbers,
    why_unusable,
)
from geolevee.io.tables.columns import is_named
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.positions import check_degree_columns, checked_degrees
from geolevee.io.tables.reader import Column, Table
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.components import COMPONENTS, parse_component

CRS_OPTION = "--stations-crs"
# The key in `DataFrame.attrs` under which a parser counts the felt reports it left out.
FELT_REPORTS = "felt_reports"
# The key under which it says that the format leaves no doubt about the units.
FIXED_UNITS = "fixed_units"


def stations_from_table(
    table: Table,
    choices: Choices,
    *,
    crs: Any = None,
    points: Floats | None = None,
    originals: pd.DataFrame | None = None,
    joins_rows: bool = True,
) -> pd.DataFrame:
    """The columns of `read_stations`, without geometry.

    A layer supplies its `points` (x and y in `crs`, a row a station), and the
    `originals` of the table's columns so that those passed through keep their types.
    Without `joins_rows`, the caller must pass the result to `join_rows`.
    """
    reports = earthquake_rows(table, choices)
    kinds = table.find("station type")
    rows = [r for r in reports if not kinds or kinds.texts[r].lower() != "macroseismic"]
    table = table.take(rows)
    others = table.to_frame() if originals is None else originals.iloc[rows]
    x, y = _coordinates(table, choices, crs) if points is None else points[rows].T
    lon, lat = checked_degrees(x, y, where=table.where, crs_option=CRS_OPTION, crs=crs)
    own, used = _own_columns(table, choices, lon, lat)
    spare = others.loc[:, [column not in used for column in table.columns]]
    others = keep_attributes(spare, own).reset_index(drop=True)
    stations = pd.concat([pd.DataFrame(own), others], axis=1)
    stations.attrs[FELT_REPORTS] = len(reports) - len(rows)
    if joins_rows:
        return join_rows(stations, table, already_read=choices.already_read)
    return stations


def join_rows(
    stations: pd.DataFrame, table: Table, *, already_read: bool = False
) -> pd.DataFrame:
    """A row a station, from the stations as they stand in the table's rows."""
    names = stations["station"].tolist()
    channels = [*map(RowChannel, names)] if already_read else row_channels(table, names)
    joined = one_row_a_station(stations, channels, table.name)
    joined.attrs = stations.attrs
    return joined


def earthquake_rows(table: Table, choices: Choices) -> list[int]:
    """The rows of the one earthquake in the table, or of the one chosen."""
    column = None if choices.already_read else choices.find(table, "earthquake")
    if column is None:
        return list(range(len(table)))
    titles = table.find("earthquake name") or column
    keys = [text.removesuffix(".0") for text in column.texts]
    title_of = {
        key: title for key, title in zip(keys, titles.texts, strict=True) if key
    }
    wanted = (choices.earthquake or "").strip().casefold()
    fitting = [
        key
        for key, title in title_of.items()
        if not wanted or wanted in (key.casefold(), title.casefold())
    ]
    if len(fitting) > 1 or (title_of and not fitting):
        listed = (k if k == t else f"{k} ({t})" for k, t in title_of.items())
        raise InputError(
            f"{table.name} holds records of {len(title_of):,} earthquakes: "
            f"{name_some(listed, most=20)}. Choose one with --earthquake ID; or, if "
            f"they are all one, remove the column {column.header!r}."
        )
    if len(title_of) > 1 and "" in keys:
        warn(f"{table.name}: {keys.count(''):,} rows name no earthquake; left out.")
    return [r for r, key in enumerate(keys) if len(title_of) <= 1 or key in fitting]


def _coordinates(table: Table, choices: Choices, crs: Any) -> tuple[Floats, Floats]:
    x, y = (
        choices.find(table, role)
        or table.require(
            *ALIASES[role], remedy=f'Name the right one with --column "{role}=HEADER".'
        )
        for role in ("lon", "lat")
    )
    north_first = crs is not None and parse_crs(crs).axis_info[0].direction == "north"
    if north_first and is_named(x.header, "x") and "lon" not in choices.columns:
        raise InputError(
            f"{table.name}: with {CRS_OPTION} {crs}, X may point north or east. Say "
            "which: --column lon=Y --column lat=X, or --column lon=X --column lat=Y."
        )
    check_degree_columns(x, y, crs=crs, crs_option=CRS_OPTION)
    is_degrees = crs is None or parse_crs(crs).is_geographic
    return _axis(x, 361 if is_degrees else np.inf), _axis(
        y, 90 if is_degrees else np.inf
    )


def _axis(column: Column, limit: float) -> Floats:
    """A stray cell costs its station's position; many show a mistaken column."""
    numbers = column.numbers(lenient=True)
    written = ~np.array([*map(is_missing, column.texts)], dtype=bool)
    wrong = written & ~(np.abs(numbers) <= limit) & ~np.isin(numbers, (-999, -9999))
    if not is_stray(wrong[written]):
        return column.numbers()
    drop_cells(column, wrong, "are not positions")
    return np.where(wrong, np.nan, numbers)


def _own_columns(
    table: Table, choices: Choices, lon: Floats, lat: Floats
) -> tuple[dict[str, Any], list[Column | None]]:
    """Our columns, and those of the table that they replace."""
    roles = {r: choices.find(table, r) for r in ALIASES if r != "earthquake"}
    measures = choices.measures(table)
    names = _names(roles["station"], lon, lat)
    if not choices.already_read:
        check_horizontal(table, measures.values(), names, lon)
    companions = {
        key: column
        for column in table.columns
        if (key := companion_of(column.header)) and key[0] in measures
    }
    own: dict[str, Any] = {"station": names, "lon": lon, "lat": lat}
    own["vs30"] = _vs30(roles["vs30"], choices, names)
    if roles["vs30_sigma"]:
        own["vs30_sigma"] = _sigma(roles["vs30_sigma"])
    own |= _measure_columns(table, measures, companions, choices)
    own["component"] = _components(roles["component"], len(table))
    own |= _vector_peaks(table, measures, own["component"], choices)
    return own, [*roles.values(), *measures.values(), *companions.values()]


def _names(column: Column | None, lon: Floats, lat: Floats) -> list[str]:
    """A station with no name is called by its position."""
    texts = column.texts if column else [""] * len(lon)
    return [
        str(text) or f"{x:.5f} {y:.5f}"
        for text, x, y in zip(texts, lon, lat, strict=True)
    ]


def _vs30(column: Column | None, choices: Choices, names: list[str]) -> Floats:
    if column is None:
        return np.full(len(names), np.nan)
    factor = factors("vs30")[choices.unit("vs30", column) or "m/s"]
    return credible_vs30(readable_numbers(column) * factor, names, column.table.name)


def _sigma(column: Column) -> Floats:
    sigma = readable_numbers(column)
    if is_stray(sigma[sigma >= 0] > 10):
        drop_cells(column, sigma > 10, "are too large for natural-log units")
        sigma[sigma > 10] = np.nan
    for row in np.flatnonzero(sigma > 10)[:1]:
        raise InputError(
            f"{column.table.where(int(row))}: {column.header} is {column.texts[row]}, "
            "but it must be in natural-log units, such as 0.3. Convert or rename it."
        )
    return np.where(sigma >= 0, sigma, np.nan)


def _measure_columns(
    table: Table,
    measures: dict[Measure, Column],
    companions: dict[tuple[Measure, str], Column],
    choices: Choices,
) -> dict[str, Any]:
    units = {m: choices.unit(m.column, column) for m, column in measures.items()}
    values = {
        m: column.numbers(lenient=True) * factors(m.column)[units[m] or m.unit]
        for m, column in measures.items()
    }
    pgv = values.get(PGV, np.full(len(table), np.nan))
    columns: dict[str, Any] = {}
    for measure, column in measures.items():
        earlier = companions.get((measure, "note"))
        # Notes mark a table that has been through here, so its units are ours.
        is_ours = earlier is not None and column.header == measure.column
        unit = units[measure] or (measure.unit if is_ours else None)
        check_unit(values[measure], measure, column, unit=unit, pgv=pgv)
        notes = _notes(values[measure], measure, column, earlier)
        name_too_large(values[measure], measure, column)
        usable = np.array([not note for note in notes], dtype=bool)
        columns[measure.column] = np.where(usable, values[measure], np.nan)
        columns[f"{measure.column}_note"] = notes
        if withheld := companions.get((measure, "withheld")):
            doubtful = withheld.numbers(lenient=True)
            credible = ~usable & (doubtful > 0) & (doubtful <= GREATEST[measure.kind])
            columns[f"{measure.column}_withheld"] = np.where(credible, doubtful, np.nan)
        if sigma := companions.get((measure, "sigma")):
            columns[f"{measure.column}_sigma"] = _sigma(sigma)
    return columns


def _notes(
    values: Floats, measure: Measure, column: Column, earlier: Column | None
) -> list[str]:
    """Why each value is unusable; an earlier reason says more than "blank"."""
    notes = []
    for row, (value, text) in enumerate(
        zip(values.tolist(), column.texts, strict=True)
    ):
        note = why_unusable(value, measure, text)
        notes.append(note and ((earlier and str(earlier.texts[row])) or note))
    return notes


def _components(column: Column | None, count: int) -> pd.Series:
    if column is None:
        return pd.Series([None] * count, dtype=object)
    parsed = {
        text: parse_component(text) if text else None for text in set(column.texts)
    }
    unknown = {t for t, name in parsed.items() if t and not (name or is_channel(t))}
    wrong = np.array([text in unknown for text in column.texts], dtype=bool)
    if wrong.any() and not is_stray(wrong):
        row = int(wrong.argmax())
        raise InputError(
            f"{column.table.where(row)}: the component is {column.texts[row]!r}. Give "
            f"a channel, or one of {', '.join(COMPONENTS)}; or rename that column."
        )
    drop_cells(column, wrong, "name no component")
    return pd.Series([parsed[text] for text in column.texts], dtype=object)


def _vector_peaks(
    table: Table, measures: dict[Measure, Column], stated: pd.Series, choices: Choices
) -> dict[str, Any]:
    """The component of the table, or of single measures, if it is the vector's."""
    marked = [measure for measure, column in measures.items() if is_vector_peak(column)]
    if (
        list(measures) == [PGA]
        and is_named(measures[PGA].header, "最大加速度")
        and any(is_named(header, "計測震度") for header in table.headers)
        and not (marked or choices.component or stated.notna().any())
        and not any(one.channel for one in row_channels(table, [""] * len(table)))
    ):
        warn(
            f"{table.name} is laid out as NIED's lists are, so {measures[PGA].header} "
            "is taken as the three-component peak (vector). If it is not, give "
            "--component."
        )
        marked = [PGA]
    vector = pd.Series(["vector"] * len(table), dtype=object)
    if marked and len(marked) == len(measures):
        return {"component": vector}
    return {f"{measure.column}_component": vector for measure in marked}
