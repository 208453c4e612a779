"""What kind of table a file is, by its columns, and the reader of each kind."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import shapely

from geolevee.errors import InputError, holding_warnings, name_some
from geolevee.io import levee_columns, survey_columns
from geolevee.io.borings.extrapolation_table import read_extrapolation
from geolevee.io.borings.layer_depths import DEPTH_ROLES
from geolevee.io.borings.layer_table import is_layer_table
from geolevee.io.borings.reader import read_borings
from geolevee.io.borings.soil_curves import read_soil_curves
from geolevee.io.borings.soundings import is_sounding_table
from geolevee.io.history import read_history
from geolevee.io.levees import read_levees
from geolevee.io.local_files import local_path, read_start
from geolevee.io.records.scenario_motions import read_scenarios
from geolevee.io.records.station_list import read_station_list
from geolevee.io.site_table import read_site_table
from geolevee.io.stations.columns import header_measure
from geolevee.io.stations.directions import a_row_a_channel
from geolevee.io.stations.intensities import HEADERS as INTENSITIES
from geolevee.io.stations.reader import read_stations
from geolevee.io.survey import read_survey
from geolevee.io.tables.choices import COLUMN, choices_for
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Table, read_table
from geolevee.io.tables.roles import Role, expected_headers, has_role, unseen
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.point_tables import VS30_ROLES
from geolevee.io.vectors.reader import read_points, read_vector
from geolevee.io.vs30.jshis import read_jshis
from geolevee.measures import match_measure
from geolevee.settings.inputs import TABLE_KINDS

CRS_OPTION = "--table-crs"

_NAME = Role("name", ("name", "site", "site name", "名称", "地点名", "施設名"))
_DEPTH = Role(
    "depth", ("depth", "bottom", "top", "thickness", "深度", "下端深度", "層厚")
)
_STATION = Role("station", ("station",))
_SITE_TABLE = Role("reference_pga", ("reference pga", "reference vs30"))
_ANY_SPACING_M = 1000.0


def read_as(kind: str, path: str, *, crs: Any, encoding: str | None) -> None:
    """Run a kind's reader, for the readings that it leaves."""
    how: dict[str, Any] = {"crs": crs, "encoding": encoding}
    points = how | {"crs_option": CRS_OPTION, "kind": kind}
    readers: dict[str, Callable[[], object]] = {
        "stations": lambda: read_stations(path, **how),
        "sites": lambda: read_points(path, **points),
        "vs30": lambda: _is_mesh(path) or read_points(path, **points),
        "levees": lambda: read_levees(path, **how, spacing_m=_ANY_SPACING_M),
        "borings": lambda: read_borings(path, encoding=encoding),
        "survey": lambda: read_survey(path, **how),
        "coordinates": lambda: read_station_list(path),
        "site-table": lambda: read_site_table(path),
        "history": lambda: read_history(path),
        "soil-curves": lambda: read_soil_curves(path),
        "extrapolation": lambda: read_extrapolation(path),
        "motions": lambda: read_scenarios(path),
    }
    readers[kind]()


def recognise(path: str, *, crs: Any, encoding: str | None) -> str:
    """The kind that the columns suggest. Any table of positions will do as sites."""
    table, dimension = _first_look(path, crs, encoding)
    if has_role(table, "vs30", VS30_ROLES[0]):
        with suppress(InputError), holding_warnings(), unseen():
            if _is_mesh(path):
                return "vs30"

    def has(kind: str, *roles: Role) -> bool:
        return any(has_role(table, kind, role) for role in roles)

    with holding_warnings():
        channels = a_row_a_channel(table)
    chosen = [choice.role for choice in choices_for(table, "stations", COLUMN)]
    has_measure = any(map(header_measure, channels.headers)) or any(
        map(match_measure, chosen)
    )
    intensities = [Role(name, aliases) for name, aliases in INTENSITIES.items()]
    is_placed = dimension == 0 or has(
        "sites", position_roles()[0], position_roles(crs)[0]
    )
    is_log = is_layer_table(table) and (has("borings", *DEPTH_ROLES) or not is_placed)
    is_posts = has("levees", levee_columns.CHAINAGE, levee_columns.ORDER)
    has_name = has("sites", _NAME)
    signs = {
        "history": table.find("history format") is not None,
        "site-table": has("site-table", _SITE_TABLE),
        "soil-curves": bool(table.find("strain", "strain ratio", "ひずみ")),
        "extrapolation": bool(table.find("c0") and table.find("c1")),
        "motions": bool(table.find("scenario") and table.find("file")),
        "survey": has("survey", survey_columns.DAMAGE)
        and (
            has("survey", Role("damage", survey_columns.DAMAGE.aliases))
            or not is_placed
        ),
        "levees": dimension > 0,
        "stations": is_placed and (has_measure or has("stations", *intensities)),
        "borings": is_log or is_sounding_table(table),
        "vs30": is_placed
        and has("vs30", VS30_ROLES[0])
        and not has_name
        and len(table) > 1,
    }
    if kind := next((kind for kind, shows in signs.items() if shows), None):
        return kind
    if is_placed:
        is_line = has("levees", levee_columns.RIVER, levee_columns.LINE) or (
            len(table) > 2 and not (has_name or has("sites", _STATION))
        )
        # Gates have a chainage too, but each has a name of its own.
        names = next(filter(None, map(table.find, _NAME.aliases[1:])), None)
        is_line &= not names or len(set(names.texts)) < len(table)
        return "levees" if is_posts and is_line else "sites"
    if has("survey", survey_columns.LEVEE):
        return "survey"
    raise InputError(
        f"{table.name} is of no kind that its columns show: "
        f"{name_some(map(repr, table.headers), most=12)}. Give --kind, as one of "
        f"{', '.join(TABLE_KINDS)}."
    )


def _is_mesh(path: str) -> bool:
    """Whether it reads as J-SHIS."""
    file, _, layer = path.partition("|layername=")
    return read_jshis(local_path(file), layer=layer or None) is not None


def _first_look(path: str, crs: Any, encoding: str | None) -> tuple[Table, int]:
    """Its table, and the dimension of its shapes: -1 if it has none."""
    file = local_path(os.fspath(path).partition("|layername=")[0])
    with holding_warnings():
        if is_vector(file):
            layer = read_vector(path, crs=crs, encoding=encoding, crs_option=CRS_OPTION)
            dimension = shapely.get_dimensions(layer.geometry.to_numpy()).max()
            return Table.from_frame(layer, name=path), int(dimension)
        if read_start(file).lstrip(b"\xef\xbb\xbf \r\n").startswith((b"{", b"<?")):
            raise InputError(f"{path} is not a table: its format fixes what it holds.")
        roles = [position_roles(crs)[0], survey_columns.DAMAGE, _DEPTH, _SITE_TABLE]
        expected = expected_headers(*roles, VS30_ROLES[0])
        return read_table(path, encoding=encoding, expected=expected), -1
