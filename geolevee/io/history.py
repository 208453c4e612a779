"""A history as CSV: a row a station and measure, then a row an earthquake."""

import hashlib
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans
from geolevee.errors import InputError
from geolevee.io.earthquakes.facts import origin_time
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.reader import Table, read_table
from geolevee.io.tables.roles import Reading, Role, account, expected_headers
from geolevee.measures import match_measure

FORMAT = 1
KIND = "history"
# Terms are the ln amplification over ground of this Vs30, in m/s.
ROCK_VS30 = 760.0
TERMS = ["station", "lon", "lat", "im", "term", "sigma", "vs30_term", "records"]
EARTHQUAKES = ["earthquake", "lon", "lat", "time", "magnitude"]

_VERSION = Role("history_format", ("history format",))
_LIMITS = {"term": (-6, 6), "sigma": (0, 3), "vs30_term": (-6, 6), "magnitude": (1, 10)}
_ROLES = [
    _VERSION,
    *position_roles(required=True),
    *(
        Role(name, (name,), required=True)
        for name in dict.fromkeys([*TERMS, *EARTHQUAKES])
        if name not in ("lon", "lat")
    ),
]


@dataclass(frozen=True, eq=False)
class History:
    """`terms` has the columns `TERMS`, and `earthquakes` those of `EARTHQUAKES`.

    A `term` includes all the effect of the station's Vs30; `vs30_term` is what the
    model expected from that alone. With 0 `records`, a PGV term follows from PGA's.
    """

    terms: pd.DataFrame
    earthquakes: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        table = pd.concat([self.terms, self.earthquakes], ignore_index=True)
        table.insert(0, _VERSION.name, FORMAT)
        return table.astype({"records": "Int64"})

    @property
    def digest(self) -> str:
        """The same for the same terms, from a file or from memory."""
        terms = self.terms.sort_values(["im", "station", "lon"])
        values = terms[["lon", "lat", "term", "sigma"]].to_numpy(float).round(5) + 0.0
        return hashlib.sha256(values.tobytes()).hexdigest()[:16]


def read_history(source: Any) -> History:
    """From a file, or from the table that `learn_history` returns."""
    if isinstance(source, pd.DataFrame):
        table = Table.from_frame(source, name="The history")
    elif isinstance(source, str | os.PathLike):
        table = read_table(source, expected=expected_headers(_VERSION))
    else:
        raise InputError(
            f"The history is a {type(source).__name__}; give what learn_history "
            "returns, or the file that it was saved in."
        )
    _check_format(table)
    reading = account(table, KIND, _ROLES)
    lon, lat = read_degrees(reading)
    texts = {n: list(reading.texts(n)) for n in ("station", "im", "earthquake", "time")}
    numbers = {name: reading.numbers(name) for name in (*_LIMITS, "records")}
    rows = pd.DataFrame(texts | numbers | {"lon": lon, "lat": lat})
    is_term = (rows["earthquake"] == "").to_numpy()
    if is_term.all() or not is_term.any():
        raise InputError(
            f"{table.name} must keep the rows of its stations and those of its "
            "earthquakes. Run geolevee history again."
        )
    for name, (low, high) in _LIMITS.items():
        concerned = ~is_term if name == "magnitude" else is_term
        wrong = concerned & ~rows[name].between(low, high).to_numpy()
        _refuse(reading, name, wrong, f"Give a number from {low} to {high}.")
    _refuse(reading, "lon", np.isnan(lon), "Every row needs a position.")
    measures = [match_measure(text) for text in rows["im"]]
    unknown = is_term & np.array([measure is None for measure in measures])
    _refuse(reading, "im", unknown, "Give a measure, such as pga, pgv or sa_0p3.")
    rows["im"] = [measure and measure.column for measure in measures]
    again = is_term & rows.duplicated(["station", "lon", "lat", "im"]).to_numpy()
    _refuse(reading, "station", again, "An earlier row has its term; keep one.")
    rows["time"] = [origin_time(t, table.where(r)) for r, t in enumerate(texts["time"])]
    parts = rows.loc[is_term, TERMS], rows.loc[~is_term, EARTHQUAKES]
    return History(*(part.reset_index(drop=True) for part in parts))


def _check_format(table: Table) -> None:
    remedy = "It is not a history; make one with geolevee history."
    versions = table.require(*_VERSION.aliases, remedy=remedy)
    for row in np.flatnonzero(versions.numbers(lenient=True) != FORMAT)[:1]:
        raise InputError(
            f"{table.where(row)} has format {versions.texts[row]!r}, and this version "
            f"reads format {FORMAT}; upgrade geolevee to read it."
        )


def _refuse(reading: Reading, name: str, wrong: Booleans, remedy: str) -> None:
    for row in np.flatnonzero(wrong)[:1]:
        text = reading.texts(name)[row]
        raise InputError(f"{reading.table.where(row)}: {name} is {text!r}. {remedy}")
