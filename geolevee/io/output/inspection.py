"""A ranked list of stretches for crews: as CSV, as KMZ and as an Excel workbook.

The CSV has every field under its own name, for programs. The other two are for people.
"""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.geo.coordinates import WGS84
from geolevee.geo.naming import levee_labels
from geolevee.io.output.csv_table import write_csv
from geolevee.io.output.kmz import Placemark, write_kmz
from geolevee.io.output.readable import Column, with_gal
from geolevee.io.output.styles import NO_VALUE, PROBABILITY, class_colours
from geolevee.io.output.workbook import write_workbook
from geolevee.language import tr, translated

FILES = ("inspection.csv", "inspection.kmz", "inspection.xlsx")
_MAP_LINK = "https://www.google.com/maps/search/?api=1&query={:.6f},{:.6f}"


def write_inspection_list(
    stretches: gpd.GeoDataFrame,
    folder: Path,
    *,
    title: str,
    columns: Sequence[Column],
    breaks: Sequence[float],
    notes: Sequence[str] = (),
) -> None:
    """Write `FILES`, with the rows in the order given.

    `stretches` has `rank` (null for no estimate), `levee_id`, `from_m`, `to_m` and
    `from_lon`, `from_lat`, `to_lon`, `to_lat`; it may have `levee_name` and `note`.
    `columns` are the command's own figures; `breaks` colour the first of them.
    `notes` are sentences that say what the list means, and its warnings.
    """
    decimals = {name: 1 if name.endswith("_m") else 6 for name in stretches}
    write_csv(stretches.round(decimals), folder / FILES[0])
    table, shown = with_gal(_for_crews(stretches), _columns(stretches, columns))
    shown = [one._replace(heading=translated(one.heading)) for one in shown]
    notes = list(map(translated, notes))
    colours = [*class_colours(PROBABILITY, len(breaks) + 1), NO_VALUE]
    values = table[columns[0].field].to_numpy(float)
    classes = np.searchsorted([*breaks, np.inf], values)
    placemarks = [
        Placemark(
            name=_name(row),
            label="?" if pd.isna(row["rank"]) else str(row["rank"]),
            colour=colours[number],
            line=row[table.geometry.name],
            facts={one.heading: one.text(row[one.field]) for one in shown},
        )
        for row, number in zip(table.to_dict("records"), classes, strict=True)
    ]
    write_kmz(folder / FILES[1], placemarks, title=title, notes=notes)
    shown += [
        Column("link", tr("Map"), link=True),
        Column("findings", tr("Findings on site")),
    ]
    write_workbook(folder / FILES[2], table, shown, title=title, notes=notes)


def _for_crews(stretches: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    def positions(end: str, form: str) -> list[str]:
        return list(map(form.format, stretches[f"{end}_lat"], stretches[f"{end}_lon"]))

    if "note" in stretches:
        notes = stretches["note"].map(translated, na_action="ignore")
        stretches = stretches.assign(note=notes)
    return stretches.to_crs(WGS84).assign(
        levee=levee_labels(stretches),
        start=positions("from", "{:.5f}, {:.5f}"),
        end=positions("to", "{:.5f}, {:.5f}"),
        link=positions("from", _MAP_LINK),
        findings=None,
    )


def _columns(stretches: pd.DataFrame, own: Sequence[Column]) -> list[Column]:
    noted = "note" in stretches and stretches["note"].notna().any()
    return [
        Column("rank", "Rank", 0),
        Column("levee", "Levee"),
        Column("from_m", "Chainage from (m)", 0),
        Column("to_m", "Chainage to (m)", 0),
        *own,
        Column("start", "Start (latitude, longitude)"),
        Column("end", "End (latitude, longitude)"),
        *[Column("note", "Note")] * bool(noted),
    ]


def _name(row: dict[str, object]) -> str:
    start, end = (f"{row[name]:,.0f}" for name in ("from_m", "to_m"))
    place = tr(
        "{levee}, {start:g} to {end:g} m", levee=row["levee"], start=start, end=end
    )
    if pd.isna(row["rank"]):
        return tr("Not known to be safe: {place}", place=place)
    return f"{row['rank']}. {place}"
