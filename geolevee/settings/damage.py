"""The commands that start from a result of `shake`."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geolevee.settings.declaration import (
    Command,
    FilePath,
    Kind,
    Layer,
    Layers,
    Settings,
    argument,
    number_or_field,
    option,
)
from geolevee.settings.inputs import Tables, layer_crs, text_encoding
from geolevee.settings.running import Reported, random_seed
from geolevee.settings.shaking import station_history

if TYPE_CHECKING:
    from geolevee.damage.fitting import FragilityFit
    from geolevee.models.fragility import Fragility
    from geolevee.shaking.results.stored import Shaking

ShakingOrFolder: TypeAlias = Union[FilePath, "Shaking"]


def shaking_result(**details: Any) -> Any:
    explanation = "The result of shake: its folder, or its shaking.gpkg."
    return option(Kind.FOLDER, "Shaking result", explanation, **details)


def _measure() -> Any:
    return option(
        Kind.TEXT, "Measure", "Such as pga.", blank="pgv, or the only one", default=None
    )


def _realisations(default: int) -> Any:
    return option(Kind.INTEGER, "Realisations", "How many to draw.", default=default)


class Draws(Settings):
    heading = "Simulation"

    nugget_length_m: float = option(
        Kind.NUMBER,
        "Nugget length",
        "Over which neighbouring sites share their scatter; 0 makes it independent.",
        unit="m",
        default=300.0,
    )
    seed: int = random_seed("Of the draws.")


class Simulate(Draws, Command):
    """Export spatially correlated realisations of shaking at segments and sites."""

    command = "simulate"
    title = "Export realisations of shaking"
    output_help = "The CSV file: a row a segment or site, a column a realisation."

    result: ShakingOrFolder = argument(shaking_result(flag="RESULT"), kw_only=False)
    im: str | None = _measure()
    realisations: int = _realisations(100)
    history: Layer | None = station_history(default=None)


class Damage(Draws, Command, Reported):
    """Rank stretches of levee for inspection, by their probability of damage.

    Give either a threshold of shaking or fragility curves.
    """

    command = "damage"
    title = "Rank stretches for inspection"
    output_help = "The folder for damage.gpkg, the inspection list and the report."

    result: ShakingOrFolder = argument(shaking_result(flag="RESULT"), kw_only=False)
    threshold: str | None = option(
        Kind.TEXT,
        "Threshold",
        "Count shaking above this as damage, such as pgv=40 (cm/s), pga=0.3 (g), "
        "jma=5- or mmi=7 (that class or higher), or jma=4.8.",
        metavar="IM=VALUE",
        essential=True,
        default=None,
    )
    fragility: Union[FilePath, "Fragility", "FragilityFit", None] = option(
        Kind.FILE,
        "Or fragility curves",
        "A fragility file, or the folder that holds one.",
        essential=True,
        default=None,
    )
    level: str | int | None = option(
        Kind.TEXT,
        "Damage level",
        "The level to map and rank.",
        blank="the lowest",
        default=None,
    )
    capacity_length_m: float | None = option(
        Kind.NUMBER,
        "Capacity length",
        "Correlation length of the levee's own capacity; 0 makes segments independent.",
        unit="m",
        blank="the fragility file's, else 200",
        default=None,
    )
    reach: float | str = option(
        Kind.TEXT,
        "Reaches",
        "Their length in metres, or the field that names them.",
        metavar="M|FIELD",
        parse=number_or_field,
        default=1000.0,
    )
    inspect_above: float = option(
        Kind.NUMBER,
        "Inspect above",
        "List the stretches whose segments have at least this probability.",
        metavar="P",
        default=0.1,
    )
    realisations: int = _realisations(2000)
    history: Layer | None = station_history(default=None)


class FitFragility(Draws, Tables, Command, Reported):
    """Fit lognormal fragility curves to the damage surveyed after earthquakes.

    Give a result of shake and a survey for each earthquake, in the same order.
    """

    command = "fragility"
    title = "Fit fragility curves to a damage survey"
    output_help = "The folder for fragility.toml, survey.gpkg and the report."

    results: ShakingOrFolder | Iterable[ShakingOrFolder] = argument(
        shaking_result(flag="RESULTS", many=True), kw_only=False
    )
    surveys: Layers = argument(
        option(
            Kind.FEATURES,
            "Damage survey",
            "Damage as points, lines or chainage ranges.",
            flag="--survey",
            many=True,
        ),
        kw_only=False,
    )
    surveyed: Layers = option(
        Kind.FEATURES,
        "Inspected stretches",
        "As lines, polygons or chainage ranges; one for all results, or one each.",
        blank="every segment",
        many=True,
        essential=True,
        default=(),
    )
    damage_field: str | None = option(
        Kind.TEXT,
        "Damage field",
        "The survey's field of damage levels.",
        metavar="FIELD",
        blank="damage",
        default=None,
    )
    levels: str | Sequence[str] | None = option(
        Kind.TEXT,
        "Damage levels",
        "From least to worst, with + to merge some: slight,moderate+severe.",
        metavar="LIST",
        blank="whole numbers, rising",
        default=None,
    )
    max_offset_m: float = option(
        Kind.NUMBER,
        "Greatest offset",
        "How far from a levee a surveyed point or line may lie.",
        unit="m",
        default=50.0,
    )
    im: str | None = _measure()
    group: str | None = option(
        Kind.TEXT,
        "Group by",
        "Fit curves for each value of this field of the segments.",
        metavar="FIELD",
        default=None,
    )
    block_m: float = option(
        Kind.NUMBER,
        "Block size",
        "Of the squares within which damage may cluster.",
        unit="m",
        default=2000.0,
    )
    exact_shaking: bool = option(
        Kind.SWITCH,
        "Take the shaking as exact",
        "Ignore the uncertainty of the shaking, which biases the curves.",
        default=False,
    )
    survey_crs: Any = layer_crs("Surveys'")
    survey_encoding: str | None = text_encoding("Surveys'")
