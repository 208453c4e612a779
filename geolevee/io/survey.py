"""A damage survey, or the stretches that it covered: shapes or chainage ranges."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.io import survey_columns as columns
from geolevee.io.local_files import local_path
from geolevee.io.survey_columns import KIND
from geolevee.io.survey_spots import check_chainages, check_points
from geolevee.io.tables.cells import without_dittos
from geolevee.io.tables.datums import table_crs
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Column, Table, read_table
from geolevee.io.tables.roles import Reading, account, expected_headers
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.point_tables import row_points
from geolevee.io.vectors.reader import read_vector

_CRS_OPTION = "--survey-crs"
_UNDAMAGED = {"0", "none", "no", "no damage", "undamaged", "なし", "無", "無被害"}


class Ranges(NamedTuple):
    """A single chainage has `from_m` equal to `to_m`."""

    levee_id: Sequence[str]
    from_m: Floats
    to_m: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """`places` has an entry for each row. With `ends`, each runs from there to here."""

    reading: Reading
    places: gpd.GeoSeries | Ranges
    ends: gpd.GeoSeries | None = None

    @property
    def table(self) -> Table:
        return self.reading.table

    def damage(self) -> Column:
        return self.reading.require("damage", "Name it with --damage-field.")


def read_survey(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    crs: Any = None,
    encoding: str | None = None,
    damage_field: str | None = None,
) -> Survey:
    """A layer; or a table with `levee_id` and chainages, or else with positions."""
    named, name = {"damage": damage_field}, "the survey"
    if not isinstance(source, pd.DataFrame):
        name = os.fspath(source)
        if not is_vector(local_path(name.partition("|layername=")[0])):
            expected = expected_headers(columns.LEVEE, *position_roles(crs)[:1])
            table = read_table(source, encoding=encoding, expected=expected)
            return _from_table(table, crs, named)
        source = read_vector(source, crs=crs, encoding=encoding, crs_option=_CRS_OPTION)
    table = Table.from_frame(source, name=name)
    if not isinstance(source, gpd.GeoDataFrame):
        return _from_table(table, crs, named)
    reading = account(table, KIND, [columns.DAMAGE, columns.BANK], columns=named)
    if (source.geom_type == "Point").all():
        check_points(reading, source.geometry, "its points")
    return Survey(reading, source.geometry)


def _from_table(table: Table, crs: Any, named: dict[str, str | None]) -> Survey:
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header.")
    table = replace(table, cells=[*map(without_dittos, table.cells)])
    table = columns.with_bank_column(table)
    if columns.is_by_chainage(table, crs):
        roles = [columns.DAMAGE, *columns.range_roles(table), columns.BANK]
        reading = account(table, KIND, roles, columns=named)
        return Survey(reading, _ranges(reading))
    crs = table_crs(table, KIND, crs)
    roles = [columns.DAMAGE, *columns.end_roles(crs), columns.BANK]
    reading = account(table, KIND, roles, columns=named)
    points = row_points(reading, crs, _CRS_OPTION)
    if reading.get("lon_end") or reading.get("lat_end"):
        ends = row_points(reading, crs, _CRS_OPTION, ("lon_end", "lat_end"))
        return Survey(reading, points, ends)
    check_points(reading, points, reading.require("lon").label)
    return Survey(reading, points)


def grade(
    columns: Sequence[Column], levels: Sequence[str] | None
) -> tuple[tuple[str, ...], list[Integers]]:
    """The names of the levels, and each row's: 0 for no damage, 1 for the least.

    A name such as `moderate+severe` takes in both. With no names, the levels are the
    whole numbers above 0 that occur.
    """
    if levels is None:
        words = {_word(text) for column in columns for text in column.texts}
        levels = sorted((w for w in words - {"0"} if w.isdecimal()), key=int)
    pairs = [
        (_word(part), rank)
        for rank, name in enumerate(levels, start=1)
        for part in {name, *name.split("+")}
    ]
    ranks = dict.fromkeys(_UNDAMAGED, 0)
    for word, rank in pairs:
        if not word or ranks.setdefault(word, rank) != rank:
            raise InputError(
                f"The level {word!r} is blank, repeated or means no damage; list each "
                "level of damage once, from the least to the worst."
            )
    return tuple(levels), [_ranks(column, ranks) for column in columns]


def _ranks(column: Column, ranks: dict[str, int]) -> Integers:
    words = [_word(text) for text in column.texts]
    for row, word in enumerate(words):
        if word not in ranks:
            raise InputError(
                f"{column.table.where(row)}: {column.header} is "
                f"{column.texts[row][:40]!r}. Write 0 for no damage and whole numbers "
                "for the levels, or list their names in order with --levels."
            )
    return np.array([ranks[word] for word in words], dtype=int)


def _word(text: str) -> str:
    word = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    number = parse_number(word)
    return str(int(number)) if number is not None and number.is_integer() else word


def _ranges(reading: Reading) -> Ranges:
    remedy = "A survey needs levee_id, from_m and to_m (or chainage_m), or lon and lat."
    levee = reading.require("levee_id", remedy)
    start = "from" if reading.get("from") else "chainage"
    reading.require(start, remedy)
    from_m, to_m = (end.numbers() for end in reading.uses[start].ends())
    if reading.get("to") or (start == "from" and not reading.get("length")):
        reading.require("to", remedy)
        ends_m = reading.numbers("to")
    elif length := reading.get("length"):
        ends_m = from_m + reading.numbers("length")
        for row in np.flatnonzero(ends_m < from_m)[:1].tolist():
            raise InputError(
                f"{reading.table.where(row)}: {length.header} is negative."
            )
    else:
        check_chainages(reading, from_m)
        ends_m = to_m
    to_m = np.where(np.isnan(ends_m) & (start == "chainage"), to_m, ends_m)
    if (blank := np.isnan(from_m + to_m)).any():
        raise InputError(
            f"{reading.table.where(int(blank.argmax()))} lacks a chainage. For a "
            "single spot, write the same one at both ends."
        )
    ranges = Ranges(levee.texts, np.minimum(from_m, to_m), np.maximum(from_m, to_m))
    reading.understood |= {start: ranges.from_m, "to": ranges.to_m}
    return ranges
