"""Site tables as CSV or Excel: a row for each reference PGA and magnitude.

reference_vs30,vs30_limit,reference_pga_g,magnitude,pga,pgv
"""

import os

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.io.output.csv_table import write_csv
from geolevee.io.tables.columns import split_header
from geolevee.io.tables.reader import Column, Table, read_table
from geolevee.io.tables.roles import Reading, Role, account, expected_headers
from geolevee.io.tables.units import ACCELERATION_G, SPEED_M_S
from geolevee.measures import match_measure
from geolevee.models.site_table import SiteTable

_SETTINGS = [
    Role(name, (name,), units=units, unit=unit)
    for name, units, unit in (
        ("reference_vs30", SPEED_M_S, "m/s"),
        ("vs30_limit", SPEED_M_S, "m/s"),
        ("lowest_recorded_pga", ACCELERATION_G, "g"),
        ("highest_recorded_pga", ACCELERATION_G, "g"),
    )
]
_AXES = [
    Role("reference_pga", ("reference_pga",), units=ACCELERATION_G, unit="g"),
    Role("magnitude", ("magnitude", "mag", "mw"), weak=("m",)),
]


def read_site_table(source: str | os.PathLike[str] | pd.DataFrame) -> SiteTable:
    """Read a table of amplification factors; rows may come in any order."""
    if isinstance(source, pd.DataFrame):
        table = Table.from_frame(source, name="The site table")
    else:
        table = read_table(source, expected=expected_headers(_SETTINGS[0], _AXES[0]))
    reading = account(table, "site-table", [*_SETTINGS, *_AXES])
    reading.require("reference_vs30", "Add it: the Vs30 that factors refer to.")
    pga_g = _filled(reading.require("reference_pga"), reading.numbers("reference_pga"))
    magnitude = reading.get("magnitude")
    if magnitude and np.isnan(magnitude.numbers()).all():
        magnitude = None
    magnitudes = (
        _filled(magnitude, magnitude.numbers()) if magnitude else np.zeros(len(table))
    )
    order = _grid_order(table, magnitudes, pga_g)
    reference_vs30, vs30_limit, *recorded = (
        _setting(reading, r.name) for r in _SETTINGS
    )
    if reference_vs30 is None:
        raise InputError(f"{table.name}: reference_vs30 is blank; fill it in.")
    if recorded.count(None) == 1:
        raise InputError(
            f"{table.name}: give both lowest_recorded_pga and highest_recorded_pga, "
            "or neither."
        )
    factors = {name: f[order].tolist() for name, f in _factors(reading).items()}
    try:
        return SiteTable(
            reference_vs30=reference_vs30,
            vs30_limit=vs30_limit,
            recorded_pga_g=[g for g in recorded if g is not None] or None,
            reference_pga_g=np.unique(pga_g).tolist(),
            magnitudes=np.unique(magnitudes).tolist() if magnitude else (),
            amplification=factors,
        )
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from error


def write_site_table(table: SiteTable, path: str | os.PathLike[str]) -> None:
    """Write a CSV file that `read_site_table` reads back to the same table."""
    columns: dict[str, object] = {
        "reference_vs30": table.reference_vs30,
        "vs30_limit": table.vs30_limit,
        "reference_pga_g": np.tile(table.reference_pga_g, len(table.magnitudes) or 1),
    }
    if table.magnitudes:
        columns["magnitude"] = np.repeat(table.magnitudes, len(table.reference_pga_g))
    columns |= {name: np.ravel(rows) for name, rows in table.amplification.items()}
    if table.recorded_pga_g:
        columns["lowest_recorded_pga_g"] = table.recorded_pga_g[0]
        columns["highest_recorded_pga_g"] = table.recorded_pga_g[-1]
    write_csv(pd.DataFrame(columns), path)


def _filled(column: Column, values: Floats) -> Floats:
    if (bad := np.flatnonzero(~((values > 0) & np.isfinite(values)))).size:
        raise InputError(
            f"{column.table.where(bad[0])}: {column.header} is "
            f"{column.texts[bad[0]]!r}; every row needs a number above zero."
        )
    return values


def _setting(reading: Reading, name: str) -> float | None:
    """A value of the whole table, written in one row or repeated in several."""
    table, values = reading.table, reading.numbers(name)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > 1:
        raise InputError(
            f"{table.name}: {name} has the values "
            f"{name_some(f'{value:g}' for value in distinct)}; a table has only one."
        )
    return float(distinct[0]) if len(distinct) else None


def _grid_order(table: Table, magnitudes: Floats, pga_g: Floats) -> np.ndarray:
    """Row indices, arranged by magnitude and reference PGA."""
    shape = len(np.unique(magnitudes)), len(np.unique(pga_g))
    pairs = len(set(zip(magnitudes, pga_g, strict=True)))
    if not 0 < len(table) == pairs == shape[0] * shape[1]:
        raise InputError(
            f"{table.name} has {len(table):,} rows for {shape[1]:,} values of "
            "reference PGA. Give exactly one row for each, and for each magnitude if "
            "there is a column named magnitude."
        )
    return np.lexsort((pga_g, magnitudes)).reshape(shape)


def _factors(reading: Reading) -> dict[str, Floats]:
    """The columns named for a measure."""
    table, factors, unknown = reading.table, {}, []
    for column in reading.spare():
        header = split_header(column.header)
        measure = match_measure(column.header) or match_measure(header.name)
        if measure is None:
            unknown.append(repr(column.header))
        elif measure.column in factors or header.unit not in ("", "s"):
            raise InputError(
                f"{table.name}: column {column.header!r} is repeated or has a unit. "
                "Give each measure one column, of plain amplification factors."
            )
        else:
            factors[measure.column] = _filled(column, column.numbers())
            reading.note(column, measure.column)
    if not factors:
        raise InputError(
            f"{table.name} has no amplification; name each column of factors for its "
            "measure, such as pga, pgv or sa0.3."
        )
    if unknown:
        warn(f"{table.name}: a site table has no use for {name_some(unknown)}.")
    return factors
