"""Levees from a table or layer of points: kilometre posts, or vertices."""

import itertools
import re
import struct
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import ELLIPSOID, WGS84, lon_lat
from geolevee.io import levee_columns as columns
from geolevee.io.survey_columns import BANK, side_of, with_bank_column
from geolevee.io.tables.cells import without_dittos
from geolevee.io.tables.columns import Table
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.roles import END, Reading, Role, account, find_header
from geolevee.io.vectors.point_tables import VS30_ROLES
from geolevee.sphere import cartesian_km, unwrap_lon

CRS_OPTION = "--levees-crs"
# Of regular posts, so many intervals without one are a gap in the levee.
_GAP_INTERVALS = 5
_SAME_PLACE_M = 1.0
_OFFSET = re.compile(r"^\+|^m$|追加距離|追距")


@dataclass(frozen=True)
class _Points:
    reading: Reading
    lon: Floats
    lat: Floats

    def steps_m(self, rows: Integers) -> Floats:
        lon, lat = self.lon[rows], self.lat[rows]
        return np.asarray(ELLIPSOID.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2])


def join_points(
    table: Table,
    layer: gpd.GeoDataFrame | None,
    *,
    crs: Any,
    levee_id: str | None,
    chainage: str | None,
) -> tuple[gpd.GeoDataFrame, Reading]:
    """Pieces of line to be merged by `levee_id`, with any chainage as M values.

    The positions are those of `layer`, if the table came from one.
    """
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header.")
    table = with_bank_column(table)
    reading = _account(
        table, layer is None, crs, {"id": levee_id, "chainage": chainage}
    )
    points = _Points(reading, *_positions(reading, layer, crs))
    ids = _ids(reading)
    keys = pd.DataFrame({"id": ids, "part": reading.texts("part")})
    groups = list(keys.groupby(["id", "part"], sort=False).indices.values())
    if reading.get("chainage"):
        chainage_m = _chainages(points, groups)
        runs = [
            run for rows in groups for run in _by_chainage(points, rows, chainage_m)
        ]
    else:
        chainage_m, runs = np.full(len(table), np.nan), _by_order(points, groups)
    if lone := [table.row_numbers[run[0]] for run in runs if len(run) < 2]:
        problem = f"{table.name}: row {name_some(lone)} has no neighbour on its levee"
        if len(lone) == len(runs):
            raise InputError(
                f"{problem}, so there is no line. Name the field that the points of "
                "one levee share with --levee-id; single points are given with --sites."
            )
        warn(f"{problem}, so it makes no line, and is left out.")
    runs = [run for run in runs if len(run) > 1]
    pieces = _pieces(points, runs, chainage_m, _fields(reading, runs, ids))
    return pieces, reading


def _account(
    table: Table, is_table: bool, crs: Any, named: dict[str, str | None]
) -> Reading:
    roles: list[Role] = []
    if is_table:
        lon, *rest = position_roles(crs, required=True)
        roles = [replace(lon, doubts=[END._replace(alone=False)]), *rest]
    # `name` is the levee's if it repeats, and otherwise the post's.
    shared = [
        alias
        for alias in ("name", "名称", "id")
        if (column := find_header(table, alias))
        and 2 * len(set(column.texts)) <= len(table)
    ]
    roles += [columns.chainage_role(table), columns.LINE, BANK]
    roles += [
        replace(columns.RIVER, weak=shared),
        columns.PART,
        columns.ORDER,
        *VS30_ROLES,
    ]
    return account(table, columns.KIND, roles, carries=True, columns=named)


def _positions(
    reading: Reading, layer: gpd.GeoDataFrame | None, crs: Any
) -> tuple[Floats, Floats]:
    if layer is not None:
        return lon_lat(layer, name=reading.table.name)
    lon, lat = read_degrees(reading, crs=crs, crs_option=CRS_OPTION)
    _refuse_blanks(reading.table, np.isnan(lon + lat), "position")
    return lon, lat


def _refuse_blanks(table: Table, blank: Any, what: str) -> None:
    if np.any(blank):
        raise InputError(
            f"{table.where(int(np.argmax(blank)))} has no {what}. Fill it in, or "
            "remove the row."
        )


def _labels(reading: Reading, role: str) -> list[str]:
    """Each row's text, with dittos filled in and one spelling for each value."""
    texts = without_dittos(reading.texts(role))
    fold = side_of if role == "bank" else _folded
    usual = {fold(text): text for text, _ in reversed(Counter(texts).most_common())}
    texts = [text and usual[fold(text)] for text in texts]
    if any(texts):
        header = reading.require(role).header
        _refuse_blanks(reading.table, [not text for text in texts], header)
    return texts


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def _ids(reading: Reading) -> list[str]:
    """`例川 左岸`. An id stands alone, unless both banks share it."""
    has_id = any(reading.texts("id"))
    names, banks = (
        _labels(reading, "id" if has_id else "river"),
        _labels(reading, "bank"),
    )
    if has_id and len(set(zip(names, banks, strict=True))) == len(set(names)):
        return names
    return [f"{n} {bank}".strip() or "1" for n, bank in zip(names, banks, strict=True)]


def _chainages(points: _Points, groups: list[Integers]) -> Floats:
    reading = points.reading

    def ground_ratio() -> float:
        chainage_m = reading.numbers("chainage", lenient=True)
        ordered = [rows[np.argsort(chainage_m[rows])] for rows in groups]
        ground_m = np.concatenate([points.steps_m(rows) for rows in ordered])
        step_m = np.concatenate([np.diff(chainage_m[rows]) for rows in ordered])
        return float(
            pd.Series(ground_m / np.where(step_m > 0, step_m, np.nan)).median()
        )

    columns.settle_unit([reading.uses["chainage"]], ground_ratio)
    chainage_m = reading.numbers("chainage")
    _refuse_blanks(reading.table, np.isnan(chainage_m), "chainage")
    _refuse_offsets(reading, groups, chainage_m)
    return chainage_m.round(6)


def _refuse_offsets(
    reading: Reading, groups: list[Integers], chainage_m: Floats
) -> None:
    """追加距離 may be the metres past each post, or only a running total."""
    for column in reading.spare():
        if not _OFFSET.search(unicodedata.normalize("NFKC", column.header)):
            continue
        metres = np.nan_to_num(column.numbers(lenient=True))
        steps = [np.diff(metres[rows[np.argsort(chainage_m[rows])]]) for rows in groups]
        is_total = np.abs(metres).max() >= 1000 or all((s > 0).all() for s in steps)
        if metres.any() and not is_total:
            raise InputError(
                f"{reading.table.name}: column {column.label} may add to "
                f"{reading.require('chainage').label}. Write both in one cell, as "
                f"12.4k+50, or add {reading.ignoring(column)}."
            )


def _by_chainage(points: _Points, rows: Integers, chainage_m: Floats) -> list[Integers]:
    """One levee's rows in order, as runs between its gaps."""
    table = points.reading.table
    rows = rows[np.argsort(chainage_m[rows], kind="stable")]
    repeats = np.diff(chainage_m[rows]) == 0
    for at in np.flatnonzero(repeats & (points.steps_m(rows) > _SAME_PLACE_M))[:1]:
        raise InputError(
            f"{table.where(rows[at])} and row {table.row_numbers[rows[at + 1]]} put "
            f"{chainage_m[rows[at]]:,.0f} m in two places. If they are on different "
            "levees, name the column that says so with --levee-id or --column "
            '"levees:bank=HEADER".'
        )
    rows = rows[np.append(True, ~repeats)]
    if len(rows) < 2:
        return [rows]
    step_m, ground_m = np.diff(chainage_m[rows]), points.steps_m(rows)
    usual_m = np.quantile(step_m, 0.5, method="lower")
    is_regular = np.isclose(step_m, usual_m, rtol=0.01).sum() > max(len(step_m) / 2, 1)
    is_gap = is_regular & (step_m > _GAP_INTERVALS * usual_m)
    if is_gap.any():
        ends = zip(
            chainage_m[rows[:-1][is_gap]], chainage_m[rows[1:][is_gap]], strict=True
        )
        warn(
            f"{table.where(rows[is_gap.argmax()])}: posts stand every "
            f"{usual_m:,.0f} m, but none from "
            f"{name_some(f'{a:,.0f} to {b:,.0f} m' for a, b in ends)}. "
            "That is taken as a gap, with no estimates. If there is levee, add points."
        )
    scale = np.quantile(ground_m / step_m, 0.5, method="lower")
    for at in np.flatnonzero(ground_m > 4 * scale * step_m + 200)[:1]:
        raise InputError(
            f"{table.where(rows[at])} and row {table.row_numbers[rows[at + 1]]} are "
            f"{step_m[at]:,.0f} m apart in chainage, but {ground_m[at]:,.0f} m on the "
            "ground. Correct them, or tell their levees apart with --levee-id."
        )
    _warn_of_other_levees(
        points.reading, rows, ~is_gap & (ground_m > 1.3 * scale * step_m)
    )
    return np.split(rows, np.flatnonzero(is_gap) + 1)


def _warn_of_other_levees(reading: Reading, rows: Integers, is_long: Booleans) -> None:
    """A column that changes only where the posts leap may be what names the levee."""
    for column in reading.spare():
        texts = np.array([column.texts[row] for row in rows])
        changes = texts[1:] != texts[:-1]
        if changes.any() and is_long[changes].all():
            warn(
                f"{reading.table.where(rows[changes.argmax() + 1])}: {column.label} "
                "changes where the posts lie far apart, but they are joined as one "
                "levee. If it names the levee, give it to --levee-id."
            )


def _by_order(points: _Points, groups: list[Integers]) -> list[Integers]:
    reading, table = points.reading, points.reading.table
    if column := reading.get("order"):
        order = reading.numbers("order")
        _refuse_blanks(table, np.isnan(order), column.header)
        groups = [rows[np.argsort(order[rows], kind="stable")] for rows in groups]
    for rows in groups:
        if _doubles_back(points, rows):
            raise InputError(
                f"{table.where(rows[0])}: in their order, these points make no line. "
                'Name their chainage with --column "levees:chainage=HEADER" (or '
                "levees:order), and their levee with --levee-id. Single points are "
                "given with --sites."
            )
    warn(
        f"{table.name} has no chainage, so its points are joined in the order of "
        f"{column.label if column else 'the rows'}, and the line is measured. If a "
        'column holds chainage, name it with --column "levees:chainage=HEADER".'
    )
    return groups


def _doubles_back(points: _Points, rows: Integers) -> bool:
    """Whether the path turns back at many points, or for a long way at one."""
    steps = np.diff(1000 * cartesian_km(points.lon[rows], points.lat[rows]), axis=1)
    steps = steps[:, np.linalg.norm(steps, axis=0) > _SAME_PLACE_M]
    if steps.shape[1] < 2:
        return False
    size_m = np.linalg.norm(steps, axis=0)
    cosine = (steps[:, :-1] * steps[:, 1:]).sum(axis=0) / (size_m[:-1] * size_m[1:])
    is_sharp = cosine < -0.8
    is_far = np.maximum(size_m[:-1], size_m[1:]) > size_m.sum() / 5
    return bool(is_sharp.mean() > 0.1 or (is_sharp & is_far).any())


def _fields(reading: Reading, runs: list[Integers], ids: list[str]) -> pd.DataFrame:
    """What each point says of the levee around it."""
    table, every = reading.table, reading.table.to_frame()
    fields, own = pd.DataFrame({"levee_id": ids}), []
    spare = reading.spare()
    for column, (name, values) in zip(table.columns, every.items(), strict=True):
        if column not in spare:
            continue
        codes = pd.factorize(values)[0]
        if (
            all(np.diff(codes[run]).all() for run in runs)
            and len(set(codes)) > len(table) / 2
        ):
            own.append(column)
        else:
            fields[name] = values
    for role in ("river", "bank"):
        if (used := reading.get(role)) and (role == "bank" or not reading.get("id")):
            fields[used.header] = _labels(reading, role)
        elif used:
            fields[used.header] = list(used.texts)
    if reading.get("vs30"):
        fields["vs30"] = reading.numbers("vs30", lenient=True)
    if reading.get("vs30_sigma"):
        fields["vs30_sigma"] = reading.numbers("vs30_sigma", lenient=True)
    if own:
        reading.ignored += own
        warn(
            f"{table.name}: these columns differ at every point, and are not carried "
            f"to the levees: {name_some(column.label for column in own)}."
        )
    return fields


def _pieces(
    points: _Points, runs: list[Integers], chainage_m: Floats, fields: pd.DataFrame
) -> gpd.GeoDataFrame:
    """Lines, cut half-way between any two points whose fields differ."""
    kind = fields.groupby(list(fields), dropna=False, sort=False).ngroup().to_numpy()
    rows, lines = [], []
    for run in runs:
        lon = unwrap_lon(points.lon[run], points.lon[run[0]])
        xym = np.column_stack([lon, points.lat[run], chainage_m[run]])
        middles = (xym[:-1] + xym[1:]) / 2
        cuts = [0, *np.flatnonzero(np.diff(kind[run])) + 1, len(run)]
        for first, last in itertools.pairwise(cuts):
            before = middles[max(first - 1, 0) : first]
            own = np.vstack([before, xym[first:last], middles[last - 1 : last]])
            # shapely builds a line with M values only from WKB or WKT.
            lines.append(
                struct.pack("<BII", 1, 2002, len(own)) + own.astype("<f8").tobytes()
            )
            rows.append(run[first])
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(lines)
    fields = fields.iloc[rows].reset_index(drop=True)
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=WGS84)
