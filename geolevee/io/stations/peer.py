"""PEER's NGA-West2 and NGA-Sub flatfiles."""

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans
from geolevee.errors import InputError
from geolevee.io.stations.columns import KIND, Choices, header_measure
from geolevee.io.stations.table import (
    FIXED_UNITS,
    earthquake_rows,
    join_rows,
    stations_from_table,
)
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.readings import Reading, record
from geolevee.io.tables.roles import unseen
from geolevee.measures import match_measure

_RECORD_NUMBER = ("Record Sequence Number", "NGAsubRSN")
# Our name for each column that is kept, and PEER's names.
_KEPT = {
    "station": ("Station Name",),
    "lon": ("Station Longitude",),
    "lat": ("Station Latitude",),
    "vs30": ("Vs30 (m/s) selected for analysis", "Vs30 Selected for Analysis"),
    "vs30_sigma": ("Sigma of Vs30", "Sigma of Vs30 Selected for Analysis ln Units"),
    "sensor_depth_m": ("Sensor Depth",),
    "rsn": _RECORD_NUMBER,
    "network": ("Network", "Owner"),
}


def is_flatfile(table: Table) -> bool:
    return bool(table.find(*_RECORD_NUMBER) and table.find(*_KEPT["lon"]))


def stations_from_flatfile(table: Table, choices: Choices) -> pd.DataFrame:
    """One earthquake's records, without the SA that is not 5%-damped or not usable."""
    event = table.find("EQID", "NGAsubEQID", "Earthquake Name")
    by_event = {"earthquake": event.header} if event else {}
    table = table.take(earthquake_rows(table, Choices(by_event, choices.earthquake)))
    reading, kept = Reading(table, KIND, ()), {}
    for ours, theirs in _KEPT.items():
        if column := table.find(*theirs):
            kept[ours] = column.texts
            reading.note(column, ours, "m/s" * (ours == "vs30"))
    for column in table.columns:
        if measure := header_measure(column.header):
            kept[f"{measure.column} ({column.unit or measure.unit})"] = column.texts
            reading.note(column, measure.column, column.unit or measure.unit)
    if percentile := table.find("RotD percentile"):
        kept["component"] = _components(percentile)
        reading.note(percentile, "component")
    if event:
        reading.note(table.require(event.header), "earthquake")
    record(reading)
    narrow = Table(table.name, list(kept), list(kept.values()), table.row_numbers, ",")
    with unseen():
        stations = stations_from_table(narrow, Choices(), joins_rows=False)
    _withhold_spectra(stations, reading)
    stations.attrs[FIXED_UNITS] = True
    return join_rows(stations, narrow)


def _components(percentile: Column) -> list[str]:
    numbers = percentile.numbers()
    for row in np.flatnonzero((numbers >= 0) & ~np.isin(numbers, (50, 100)))[:1]:
        raise InputError(
            f"{percentile.table.where(int(row))}: the RotD percentile is "
            f"{numbers[row]:g}; use the RotD50 or RotD100 flatfile."
        )
    return [f"rotd{number:.0f}" if number > 0 else "" for number in numbers]


def _withhold_spectra(stations: pd.DataFrame, reading: Reading) -> None:
    def numbers(*aliases: str) -> pd.Series:
        if column := reading.table.find(*aliases):
            reading.note(column, "which SA is usable")
        values = pd.Series(column.numbers() if column else np.nan, index=stations.index)
        return values.where(values > 0)

    def withhold(column: str, rows: Booleans, notes: object) -> None:
        rows = rows & stations[column].notna().to_numpy()
        stations[column] = stations[column].mask(rows)
        stations[f"{column}_note"] = stations[f"{column}_note"].mask(rows, notes)

    damping = numbers("Damping (%)", "Damping")
    damping_notes = damping.map("damping is {:g}%, not 5%".format)
    longest_s = numbers("Longest Usable Period for PSa Ave Component").fillna(
        1 / numbers("Lowest Usable Freq - Ave. Component")
    )
    period_notes = longest_s.map("the record is usable only to {:.3g} s".format)
    for column in list(stations):
        if (measure := match_measure(column)) and measure.kind == "sa":
            withhold(column, (damping.fillna(5) != 5).to_numpy(), damping_notes)
            withhold(column, (longest_s < measure.period_s).to_numpy(), period_notes)
