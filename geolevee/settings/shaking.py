"""The commands that lead from recorded peaks to shaking."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geolevee.settings.declaration import (
    Command,
    FilePaths,
    Kind,
    Layer,
    Layers,
    Names,
    Settings,
    argument,
    numbers,
    option,
)
from geolevee.settings.inputs import (
    Earthquake,
    EventOrFile,
    Places,
    Stations,
    Vs30Sources,
    event_file,
    station_files,
)
from geolevee.settings.running import Cluster, Gridded, Parallel, Reported, random_seed

if TYPE_CHECKING:
    from geolevee.models.base import GroundMotionModel

Model: TypeAlias = Union[str, "GroundMotionModel"]

MODELS = ("auto", "ba08", "zhao06", "bchydro16", "bssa14", "si99", "parker22")
METHODS = ("auto", "residual", "shakemap", "direct", "model")


def measures(**details: Any) -> Any:
    explanation = "Such as pga,pgv,sa0.3: PGA and SA in g, PGV in cm/s, periods in s."
    return option(Kind.TEXT, "Measures", explanation, metavar="LIST", **details)


def ground_motion_model(**details: Any) -> Any:
    explanation = (
        "auto chooses by tectonic type and region. A name may end in a region or "
        "+ss14, or be oq:Class if OpenQuake is installed."
    )
    return option(
        Kind.TEXT, "Ground-motion model", explanation, choices=MODELS, **details
    )


def _method(choices: tuple[str, ...] = METHODS, **details: Any) -> Any:
    explanation = "auto is the most accurate; the others are published methods."
    return option(Kind.TEXT, "Method", explanation, choices=choices, **details)


def kept_stations(**details: Any) -> Any:
    return option(
        Kind.TEXT,
        "Stations to keep",
        "Used despite doubts. A name may hold the wildcard *.",
        metavar="STATION",
        many=True,
        parse=str,
        **details,
    )


def rejected_stations(**details: Any) -> Any:
    return option(
        Kind.TEXT,
        "Stations to reject",
        "Never used.",
        metavar="STATION",
        many=True,
        parse=str,
        **details,
    )


def station_history(**details: Any) -> Any:
    explanation = (
        "From geolevee history. A place at one of its stations takes that one's term."
    )
    return option(Kind.FILE, "Station history", explanation, **details)


class Fitting(Settings):
    heading = "Model and fit"

    im: Names | None = measures(
        blank="pga,pgv, if present", essential=True, default=None
    )
    model: Model = ground_motion_model(default="auto")
    method: str = _method(default="auto")
    # Also what `fit_site_table` returns, which this layer may not import.
    site_model: Any = option(
        Kind.FILE,
        "Site model",
        "Replaces the model's site term: ss14, or a site table.",
        choices=("ss14",),
        blank="the model's own",
        default=None,
    )
    history: Layer | None = station_history(default=None)
    peat: Any = option(
        Kind.LINES, "Peat polygons", "Where a site table applies.", default=None
    )
    volcanic_front: Any = option(
        Kind.FILE,
        "Volcanic front",
        "A line, or a backarc polygon. auto is Japan's, if the model uses one.",
        choices=("auto", "japan", "none"),
        default="auto",
    )
    variogram: Sequence[float] | None = option(
        Kind.TEXT,
        "Variogram",
        "Fix the covariance: nugget and partial sill in squared ln units, and length.",
        blank="fitted",
        metavar="NUGGET,SILL,LENGTH_KM",
        parse=numbers(3, "three numbers, of the form 0.068,0.161,9.44"),
        default=None,
    )
    forearc_variogram: bool = option(
        Kind.SWITCH,
        "Forearc variogram",
        "Fit the covariance to forearc stations only.",
        default=False,
    )
    max_distance_km: float | None = option(
        Kind.NUMBER,
        "Farthest station",
        "Ignore stations farther from the rupture.",
        unit="km",
        blank="the model's range",
        default=None,
    )
    outliers: bool | None = option(
        Kind.SWITCH,
        "Reject outliers",
        "Stations that the others contradict.",
        blank="only with the method auto",
        default=None,
    )
    keep: Names = kept_stations(default=())
    reject: Names = rejected_stations(default=())


class Observed(Fitting, Vs30Sources, Stations, Earthquake):
    """All that a fit depends on."""


class Shake(
    Gridded,
    Observed,
    Places,
    Stations,
    Earthquake,
    Command,
    Reported,
    Parallel,
    Cluster,
):
    """Estimate shaking along levees, at sites and on a grid.

    It needs an earthquake, the peaks recorded at stations, and Vs30. Each estimate is
    a median, with a sigma in ln units: PGA and SA in g, PGV in cm/s.
    """

    command = "shake"
    title = "Estimate shaking along levees"
    output_help = "The folder for the results."

    heading = "Levees and sites"

    recording_within_m: float = option(
        Kind.NUMBER,
        "Use a recording within",
        "The segment nearest a station in use takes its recording, if this "
        "near; 0 switches that off.",
        unit="m",
        default=100.0,
    )
    intensity: str | None = option(
        Kind.TEXT,
        "Intensity scale",
        "Adds the seismic intensity, with its sigma and class, and a raster.",
        choices=("jma", "mmi", "none"),
        blank="jma in Japan, else mmi",
        default=None,
    )


class Demo(Command, Reported, Parallel):
    """Run the bundled example: the 1989 Loma Prieta earthquake.

    The recordings are real; the levees and the Vs30 grid are schematic, and not for
    decisions. The folder receives the results, and a copy of the inputs to start from.
    """

    command = "demo"
    title = "Run the example"
    output_help = "The folder for the results."
    output_flag = "FOLDER"


class Fit(Observed, Parallel):
    """Learn from the stations how this earthquake departs from a ground-motion model.

    This is the lower door: one measure, as a `Field` that can be asked about any place.
    With no stations the field is the model alone. `vs30` serves the stations that have
    none, and is the default of the field's methods.
    """

    event: EventOrFile = argument(event_file(), kw_only=False)
    stations: Layers | None = argument(station_files(), kw_only=False, default=None)
    im: str = argument(measures(), kw_only=False, default="pga")


class Validate(Observed, Command, Parallel):
    """Score each method at stations that it did not see.

    The default is leave-one-out. Errors are predicted - recorded, so a positive bias
    is an overestimate.
    """

    command = "validate"
    title = "Score methods at unseen stations"
    output_help = "A folder for the CSV files, or the scores' own .csv."
    needs_output = False

    event: EventOrFile = argument(event_file(), kw_only=False)
    stations: Layers | None = argument(station_files(required=False), kw_only=False)
    im: Names | None = argument(
        measures(blank="pga,pgv, if present"), kw_only=False, default=None
    )
    model: Model | Iterable[Model] = ground_motion_model(
        many=True, metavar="LIST", default="auto"
    )  # type: ignore[assignment]
    method: Names = _method(many=True, metavar="LIST", blank="all", default=METHODS)  # type: ignore[assignment]
    folds: int | str | None = option(
        Kind.TEXT,
        "Random folds",
        "How many; 2 or more.",
        metavar="N",
        blank="leave one out",
        default=None,
    )
    seed: int = random_seed("Of the random folds.")
    fold_column: str | None = option(
        Kind.TEXT,
        "Or a column of folds",
        "A column of the stations; a blank leaves its station out.",
        default=None,
    )
    holdout: Layer | None = option(
        Kind.FEATURES,
        "Or other stations to score",
        "They are read like the stations.",
        default=None,
    )
    by_station: bool = False


class SiteTable(Stations, Vs30Sources, Command):
    """Fit a table for --site-model to recordings on levees.

    For several earthquakes, repeat --on-levee with --event and --stations, or with
    --study, in matching order. Other settings hold for all, and win over the studies.
    """

    command = "site-table"
    title = "Fit a site table to recordings on levees"
    output_help = "The table, a CSV file."

    on_levee: Layers = option(
        Kind.FEATURES,
        "Recordings on levees",
        "One earthquake's, read like the stations.",
        many=True,
    )
    event: EventOrFile | Iterable[EventOrFile] = event_file(
        many=True, essential=True, default=()
    )
    study: FilePaths = option(  # type: ignore[assignment]
        Kind.FILE,
        "Study files",
        "A study of shake, in place of an earthquake and its stations.",
        many=True,
        default=(),
    )
    im: Names | None = measures(blank="pga,pgv", default=None)
    model: Model | None = ground_motion_model(blank="auto", default=None)
    method: str | None = _method(
        tuple(m for m in METHODS if m != "direct"), blank="auto", default=None
    )
    vs30_limit: float | None = option(
        Kind.NUMBER,
        "Apply below this Vs30",
        "The table will apply on softer ground.",
        unit="m/s",
        blank="only inside peat polygons",
        essential=True,
        default=None,
    )
    by_magnitude: bool = option(
        Kind.SWITCH,
        "Let it vary with magnitude",
        "This needs several earthquakes.",
        default=False,
    )
