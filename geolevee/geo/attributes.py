"""A layer's own fields, carried into results beside ours."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError, name_some, warn

# A GeoPackage keeps the first two for itself, and geopandas the last.
_ALWAYS_RESERVED = ("fid", "geom", "geometry")


def with_index_as_fields(frame: pd.DataFrame) -> pd.DataFrame:
    """A named index is data, as it is when the frame is written to a file."""
    names = [name for name in frame.index.names if name and name not in frame.columns]
    return frame.reset_index(names) if names else frame


def own_fields(frame: pd.DataFrame) -> pd.DataFrame:
    """A (Geo)DataFrame's columns other than geometry, with the same index."""
    if frame.ndim == 1:  # a GeoSeries
        return pd.DataFrame(index=frame.index)
    shapes = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    return pd.DataFrame(frame).drop(columns=shapes)


def keep_attributes(frame: pd.DataFrame, reserved: Iterable[str]) -> pd.DataFrame:
    """The frame's fields, under names that can stand beside `reserved` in a layer.

    A GeoPackage ignores case, so `PGA` clashes with `pga`, and `Name` with `name`.
    A clashing field becomes `pga_input`, then `pga_input2`, with a warning.
    """
    fields = own_fields(frame)
    names = [str(name) for name in fields.columns]
    taken = {name.casefold() for name in (*reserved, *_ALWAYS_RESERVED, "")}
    originals = {name.casefold() for name in names}
    kept = []
    for name in names:
        free, copy = name, 0
        while free.casefold() in taken or (copy and free.casefold() in originals):
            copy += 1
            free = f"{name}_input{copy if copy > 1 else ''}"
        taken.add(free.casefold())
        kept.append(free)
    if changes := [f"{a} as {b}" for a, b in zip(names, kept, strict=True) if a != b]:
        warn(f"Fields whose names are taken were kept: {name_some(changes, most=12)}.")
    return fields.set_axis(kept, axis="columns")


def value_codes(values: pd.Series) -> Integers:
    """A number for each distinct value. Nulls and lists are values too."""
    codes: Integers = pd.factorize(values.map(repr))[0]
    return codes


def find_field(fields: pd.DataFrame, name: str, *, purpose: str) -> pd.Series:
    """The field of this name, in any case unless that is ambiguous."""
    names = [str(column) for column in fields.columns]
    found = [at for at, other in enumerate(names) if other == name] or [
        at for at, other in enumerate(names) if other.casefold() == name.casefold()
    ]
    if len(found) != 1:
        raise InputError(
            f"There is no single field {name!r} for {purpose}. The fields are: "
            f"{name_some(map(repr, names), most=30) or 'none'}."
        )
    return fields.iloc[:, found[0]]


def numbers_in(table: pd.DataFrame, name: str) -> Floats:
    """A column as floats; all NaN if the table has none of that name."""
    return np.asarray(table.get(name, np.full(len(table), np.nan)), dtype=float)
