"""The groups of settings that say how to run, and which maps and reports to write."""

from collections.abc import Sequence
from typing import Any

from geolevee.settings.declaration import Kind, Settings, numbers, option


def cores(default: int | None = None) -> Any:
    label, explanation = "Cores to use", "Fewer leave the computer free for other work."
    details: dict[str, Any] = {"blank": "all", "least": 1, "recorded": False}
    return option(Kind.INTEGER, label, explanation, default=default, **details)


def grid_cell(default: float) -> Any:
    explanation = "The size of the maps' cells on the ground."
    return option(Kind.NUMBER, "Grid cell", explanation, unit="m", default=default)


def random_seed(explanation: str) -> Any:
    return option(Kind.INTEGER, "Seed", explanation, least=0, default=0)


class Parallel(Settings):
    heading = "Running"

    jobs: int | None = cores()


class Cluster(Settings):
    heading = "Running"

    scheduler: str | None = option(
        Kind.TEXT,
        "Dask cluster",
        "Do the heavy work on the Dask cluster at this address.",
        metavar="ADDRESS",
        recorded=False,
        default=None,
    )


class Reported(Settings):
    heading = "Running"

    report: bool = option(
        Kind.SWITCH,
        "Write a report",
        "It is report.html, which needs no network.",
        default=True,
    )


class Gridded(Settings):
    heading = "Grid"

    cell_m: float = grid_cell(250.0)
    bounds: Sequence[float] | None = option(
        Kind.EXTENT,
        "Grid extent",
        "West, south, east and north.",
        unit="degrees",
        blank="around the inputs",
        metavar="W,S,E,N",
        parse=numbers(
            4, "west,south,east,north in degrees, such as 138.2,37.0,139.3,38.0"
        ),
        default=None,
    )
    crs: Any = option(
        Kind.CRS,
        "Grid CRS",
        "Such as EPSG:6677.",
        blank="a local metric one",
        default=None,
    )
    raster: bool = option(
        Kind.SWITCH, "Write the grid", "As GeoTIFF maps.", default=True
    )
