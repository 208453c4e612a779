"""A damage survey, or the stretches that it covered: shapes or chainage ranges."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.io.local_files import local_path
from geolevee.io.tables.columns import LONGITUDE
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.reader import Column, Table, read_table
from geolevee.io.tables.units import LENGTH_M
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.reader import read_vector, table_points

_DAMAGE = ("damage", "damage_level", "damage_state", "level", "被害", "被災度")
_LEVEE = ("levee_id", "levee", "堤防")
_FROM, _TO = ("from", "start", "始点"), ("to", "end", "終点")
_CHAINAGE = ("chainage", "距離標")
_CRS_OPTION = "--survey-crs"
_UNDAMAGED = {"0", "none", "no", "no damage", "undamaged", "なし", "無", "無被害"}


class Ranges(NamedTuple):
    """A single chainage has `from_m` equal to `to_m`."""

    levee_id: Sequence[str]
    from_m: Floats
    to_m: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """`places` has an entry for each row of `table`."""

    table: Table
    places: gpd.GeoSeries | Ranges

    def damage(self, field: str | None) -> Column:
        names = (field,) if field else _DAMAGE
        return self.table.require(*names, remedy="Name it with --damage-field.")


def read_survey(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    crs: Any = None,
    encoding: str | None = None,
) -> Survey:
    """A layer; or a table with `levee_id` and chainages, or else with positions."""
    if isinstance(source, gpd.GeoDataFrame):
        return Survey(Table.from_frame(source, name="the survey"), source.geometry)
    if isinstance(source, pd.DataFrame):
        return _from_table(Table.from_frame(source, name="the survey"), crs)
    name = os.fspath(source)
    if is_vector(local_path(name.partition("|layername=")[0])):
        layer = read_vector(source, crs=crs, encoding=encoding, crs_option=_CRS_OPTION)
        return Survey(Table.from_frame(layer, name=name), layer.geometry)
    expected = (*_LEVEE, *LONGITUDE, "easting", "x")
    return _from_table(read_table(source, encoding=encoding, expected=expected), crs)


def _from_table(table: Table, crs: Any) -> Survey:
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header.")
    has_chainage = table.find(*_FROM, *_CHAINAGE)
    has_position = table.find(*LONGITUDE, "easting", "x")
    if has_position and not (has_chainage and table.find(*_LEVEE)):
        return Survey(table, table_points(table, crs, _CRS_OPTION).geometry)
    return Survey(table, _ranges(table))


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


def _ranges(table: Table) -> Ranges:
    remedy = "A survey needs levee_id, from_m and to_m (or chainage_m), or lon and lat."
    levee = table.require(*_LEVEE, remedy=remedy)
    first = last = table.require(*_FROM, *_CHAINAGE, remedy=remedy)
    if table.find(*_FROM):
        last = table.require(*_TO, remedy=remedy)
    for column in (first, last):
        if not column.unit:
            raise InputError(
                f"{table.name}: the chainage {column.header!r} has no unit; name it "
                f"{column.header}_m, {column.header}_km or {column.header}_ft."
            )
    ends = np.array([first.numbers(LENGTH_M), last.numbers(LENGTH_M)])
    if (blank := np.isnan(ends).any(axis=0)).any():
        raise InputError(
            f"{table.where(int(blank.argmax()))} lacks a chainage. For a single spot, "
            "write the same one at both ends."
        )
    return Ranges(levee.texts, ends.min(axis=0), ends.max(axis=0))
