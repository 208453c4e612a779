"""The options that name station files and say how to read them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from geolevee.cli.options import PATH, group
from geolevee.errors import InputError

if TYPE_CHECKING:
    import geopandas as gpd

station_options = group(
    click.option(
        "--stations",
        type=PATH,
        multiple=True,
        metavar="FILE",
        help="Recorded peaks: a table, a point layer, or a ShakeMap, OpenQuake or PEER "
        "file. Repeatable.",
    ),
    click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADER",
        help="A station column with an unusual header, such as pga=Amax. Repeatable.",
    ),
    click.option(
        "--unit",
        multiple=True,
        metavar="NAME=UNIT",
        help="A unit that the header does not state, such as pga=gal. Repeatable.",
    ),
    click.option(
        "--component",
        metavar="NAME",
        help="The stations' horizontal component, if their file does not say: rotd50, "
        "rotd100, gmroti50, geometric_mean, larger or vector (three components).",
    ),
    click.option(
        "--earthquake", metavar="ID", help="Which one, in a station table of several."
    ),
    click.option("--stations-crs", metavar="CRS", help="For stations with no CRS."),
    click.option("--stations-encoding", metavar="NAME", help="Such as cp932 [detect]."),
)


def load_stations(options: Mapping[str, Any]) -> "gpd.GeoDataFrame | None":
    """The stations that `station_options` describe, or None if no file is named."""
    from geolevee.io.stations.reader import read_stations

    if not options.get("stations"):
        return None
    return read_stations(
        options["stations"],
        columns=_pairs(options.get("column") or (), "--column", "pga=Amax"),
        units=_pairs(options.get("unit") or (), "--unit", "pga=gal"),
        component=options.get("component"),
        earthquake=options.get("earthquake"),
        encoding=options.get("stations_encoding"),
        crs=options.get("stations_crs"),
    )


def _pairs(texts: Iterable[str], option: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(
                f"{option} is {text!r}; write it as in {option} {example}."
            )
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice; keep one.")
    return pairs
