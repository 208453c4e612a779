"""Learning station terms from other earthquakes."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from geolevee.settings.declaration import Command, FilePaths, Kind, Layer, Names, option
from geolevee.settings.inputs import EventOrFile, Stations, Vs30Sources, event_file
from geolevee.settings.shaking import (
    Model,
    ground_motion_model,
    kept_stations,
    measures,
    rejected_stations,
)


class LearnHistory(Stations, Vs30Sources, Command):
    """Learn each station's site term from aftershocks or other earthquakes.

    Repeat --event and --stations in matching order, or give a --flatfile, or
    --records. Include the regional network's recordings with your own. The result goes
    to --history, for the levees and sites at those stations.
    """

    command = "history"
    title = "Learn station terms from other earthquakes"
    output_help = "The history, a CSV file."

    pairs: Sequence[tuple[Any, Any]] = dataclasses.field(default=(), kw_only=False)
    event: EventOrFile | Iterable[EventOrFile] = event_file(
        many=True, essential=True, default=()
    )
    flatfile: Layer | None = option(
        Kind.FEATURES,
        "Or a flatfile",
        "A row for each earthquake and station. If it has no positions, --stations "
        "gives them.",
        essential=True,
        default=None,
    )
    earthquakes: Layer | None = option(
        Kind.FEATURES,
        "The flatfile's earthquakes",
        "Their id, magnitude, lon, lat, depth and time, if the flatfile lacks them.",
        default=None,
    )
    records: FilePaths = option(
        Kind.FILES,
        "Or K-NET and KiK-net records",
        "Files, folders or archives, of any number of earthquakes.",
        many=True,
        essential=True,
        default=(),
    )
    im: Names | None = measures(blank="pga,pgv, if present", default=None)
    model: Model = ground_motion_model(default="auto")
    max_distance_km: float = option(
        Kind.NUMBER,
        "Farthest station",
        "Ignore stations farther from an earthquake.",
        unit="km",
        default=500.0,
    )
    outliers: bool = option(
        Kind.SWITCH,
        "Reject outliers",
        "Recordings that the others of their earthquake contradict.",
        default=True,
    )
    keep: Names = kept_stations(default=())
    reject: Names = rejected_stations(default=())
