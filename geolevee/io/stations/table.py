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
    KIND,
    Choices,
    companion_of,
    header_component,
    measure_uses,
)
from geolevee.io.stations.intensities import HEADERS as INTENSITIES
from geolevee.io.stations.merging import measures_in, withhold
from geolevee.io.stations.quality import flagged
from geolevee.io.stations.repeats import one_row_a_station
from geolevee.io.stations.sensors import (
    RowChannel,
    check_horizontal,
    is_azimuth,
    is_channel,
    row_channels,
    sensor_roles,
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
from geolevee.io.tables.datums import table_crs
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.positions import (
    checked_degrees,
    on_one_datum,
)
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.readings import Reading
from geolevee.io.tables.uses import Use
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.components import COMPONENTS, parse_component

CRS_OPTION = "--stations-crs"
# The key in `DataFrame.attrs` under which a parser counts the felt reports it left out.
FELT_REPORTS = "felt_reports"
# The key under which it says that the format leaves no doubt about the units.
FIXED_UNITS = "fixed_units"
# The key under which it gives, by role, the headers that the user named.
CHOSEN_HEADERS = "chosen_headers"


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
    kinds, mmi = table.find("station type"), table.find(*INTENSITIES["mmi"])
    felt = {r for r in reports if kinds and kinds.texts[r].lower() == "macroseismic"}
    rows = [
        r for r in reports if r not in felt or (mmi and not is_missing(mmi.texts[r]))
    ]
    table = table.take(rows)
    others = table.to_frame() if originals is None else originals.iloc[rows]
    crs = table_crs(table, KIND, crs)
    reading = choices.read(table, crs, has_geometry=points is not None)
    x, y, crs = _coordinates(reading, crs) if points is None else (*points[rows].T, crs)
    lon, lat = checked_degrees(x, y, where=table.where, crs_option=CRS_OPTION, crs=crs)
    reading.understood |= {"lon": lon, "lat": lat}
    own, used = _own_columns(reading, choices, lon, lat)
    spare = others.loc[:, [column not in used for column in table.columns]]
    table = table.without(reading.ignored)
    others = keep_attributes(spare, own).reset_index(drop=True)
    stations = pd.concat([pd.DataFrame(own), others], axis=1)
    # A felt report's peaks were converted from its intensity.
    converted = [at for at, row in enumerate(rows) if row in felt]
    for measure in measures_in(stations) if converted else []:
        withhold(stations, converted, measure, "a felt report")
    stations.attrs[FELT_REPORTS] = len(reports) - len(rows)
    stations.attrs[CHOSEN_HEADERS] = {
        role: use.column.header for role, use in reading.uses.items() if use.is_chosen
    }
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


def _coordinates(reading: Reading, crs: Any) -> tuple[Floats, Floats, Any]:
    x, _ = reading.require("lon"), reading.require("lat")
    north_first = crs is not None and parse_crs(crs).axis_info[0].direction == "north"
    if north_first and is_named(x.header, "x") and not reading.uses["lon"].is_chosen:
        raise InputError(
            f"{reading.table.name}: with {CRS_OPTION} {crs}, X may point north or "
            "east. Say which: --column lon=Y --column lat=X, or --column lon=X "
            "--column lat=Y."
        )
    axes = _axis(reading.uses["lon"], 361), _axis(reading.uses["lat"], 90)
    return on_one_datum(reading, *axes, crs=crs, crs_option=CRS_OPTION)


def _axis(use: Use, degrees: float) -> Floats:
    """A stray cell costs its station's position; many show a mistaken column."""
    numbers, limit = use.numbers(lenient=True), degrees if use.role.is_angle else np.inf
    written = use.column.filled
    wrong = written & ~(np.abs(numbers) <= limit) & ~np.isin(numbers, (-999, -9999))
    if not is_stray(wrong[written]):
        return use.numbers()
    drop_cells(use.column, wrong, "are not positions")
    return np.where(wrong, np.nan, numbers)


def _own_columns(
    reading: Reading, choices: Choices, lon: Floats, lat: Floats
) -> tuple[dict[str, Any], list[Column | None]]:
    """Our columns, and those of the table that they replace."""
    table = reading.table.without(reading.ignored)
    roles = {r: reading.get(r) for r in ALIASES if r != "earthquake"}
    uses = measure_uses(reading)
    measures = {measure: use.column for measure, use in uses.items()}
    names = _names(roles["station"], lon, lat)
    if not choices.already_read:
        check_horizontal(table, measures.values(), names, lon)
    companions = {
        key: column
        for column in reading.spare()
        if (key := companion_of(column.header)) and key[0] in measures
    }
    own: dict[str, Any] = {"station": names, "lon": lon, "lat": lat}
    own["vs30"] = _vs30(reading.uses.get("vs30"), names)
    if roles["vs30_sigma"]:
        own["vs30_sigma"] = _sigma(roles["vs30_sigma"])
    own |= _measure_columns(table, uses, companions)
    if measures and not choices.already_read:
        for measure, faults in flagged(reading, measures).items():
            own |= _withholding(own, measure.column, faults)
    own["component"] = _components(roles["component"], len(table))
    own |= _header_components(table, measures, own["component"], choices)
    for (measure, kind), column in companions.items():
        reading.note(column, f"{measure.column}_{kind}")
    for column, role in sensor_roles(reading.spare()):
        reading.note(column, role)
    parts = [column for use in reading.uses.values() for column in use.parts.values()]
    parts += [*filter(None, map(reading.get, ("datum", "crs"))), *reading.ignored]
    return own, [*roles.values(), *measures.values(), *companions.values(), *parts]


def _names(column: Column | None, lon: Floats, lat: Floats) -> list[str]:
    """A station with no name is called by its position."""
    texts = column.texts if column else [""] * len(lon)
    return [
        str(text) or f"{x:.5f} {y:.5f}"
        for text, x, y in zip(texts, lon, lat, strict=True)
    ]


def _vs30(use: Use | None, names: list[str]) -> Floats:
    if use is None:
        return np.full(len(names), np.nan)
    vs30 = readable_numbers(use.column, use.numbers(lenient=True))
    return credible_vs30(vs30, names, use.column.table.name)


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
    uses: dict[Measure, Use],
    companions: dict[tuple[Measure, str], Column],
) -> dict[str, Any]:
    measures = {measure: use.column for measure, use in uses.items()}
    units = {measure: ", ".join(use.found_units) for measure, use in uses.items()}
    values = {measure: use.numbers(lenient=True) for measure, use in uses.items()}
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


def _withholding(own: dict[str, Any], name: str, faults: list[str]) -> dict[str, Any]:
    """A measure's columns, with its faulty values set aside for `--keep`."""
    faulty = np.array([*map(bool, faults)], bool) & np.isfinite(own[name])
    if not faulty.any():
        return {}
    withheld = own.get(f"{name}_withheld", np.nan)
    return {
        name: np.where(faulty, np.nan, own[name]),
        f"{name}_note": np.where(faulty, faults, own[f"{name}_note"]).tolist(),
        f"{name}_withheld": np.where(faulty, own[name], withheld),
    }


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
    unknown = {
        t
        for t, name in parsed.items()
        if t and not (name or is_channel(t) or is_azimuth(t, parsed))
    }
    wrong = np.array([text in unknown for text in column.texts], dtype=bool)
    if wrong.any() and not is_stray(wrong):
        row = int(wrong.argmax())
        raise InputError(
            f"{column.table.where(row)}: the component is {column.texts[row]!r}. Give "
            f"a channel, or one of {', '.join(COMPONENTS)}; or rename that column."
        )
    drop_cells(column, wrong, "name no component")
    return pd.Series([parsed[text] for text in column.texts], dtype=object)


def _header_components(
    table: Table, measures: dict[Measure, Column], stated: pd.Series, choices: Choices
) -> dict[str, Any]:
    """The component of the table, or of single measures, where headers tell it."""
    marked = {m: named for m, c in measures.items() if (named := header_component(c))}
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
        marked = {PGA: "vector"}
    cells = {
        m: pd.Series([one] * len(table), dtype=object) for m, one in marked.items()
    }
    if len(marked) == len(measures) and len(set(marked.values())) == 1:
        return {"component": cells.popitem()[1]}
    return {f"{measure.column}_component": cells[measure] for measure in marked}
