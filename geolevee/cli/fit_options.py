"""The options that describe the earthquake, its model and the fit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from geolevee.cli.options import PATH, PathOrWord, group

if TYPE_CHECKING:
    from geolevee.shaking.fitting import Settings
    from geolevee.shaking.scenario import Scenario
    from geolevee.source.event import Event


def _variogram(value: Any) -> tuple[float, ...]:
    """Three numbers, from `NUGGET,SILL,LENGTH_KM` or from a study file's list."""
    try:
        nugget, sill, length_km = map(
            float, value.split(",") if isinstance(value, str) else value
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{value!r} is not of the form 0.068,0.161,9.44.") from error
    return nugget, sill, length_km


event_options = group(
    click.option(
        "--event",
        type=PATH,
        required=True,
        metavar="FILE",
        help="Our event.json, or a ShakeMap, OpenQuake, PEER or SRCMOD file.",
    ),
    click.option("--rupture", type=PATH, metavar="FILE", help="A separate rupture."),
    click.option("--magnitude", type=float, metavar="MW", help="Override the file's."),
    click.option(
        "--tectonic-type",
        type=click.Choice(["crustal", "interface", "slab"], case_sensitive=False),
        help="Override the file's.",
    ),
    click.option("--rake", type=float, metavar="DEGREES", help="Override the file's."),
)

fit_options = group(
    click.option(
        "--im", metavar="LIST", help="Such as pga,pgv,sa0.3 [PGA and PGV, if present]."
    ),
    click.option(
        "--site-model",
        type=PathOrWord("ss14"),
        metavar="ss14|FILE",
        help="Replace the model's site term.",
    ),
    click.option(
        "--peat", type=PATH, metavar="FILE", help="Polygons where a site table applies."
    ),
    click.option(
        "--volcanic-front",
        type=PathOrWord("auto", "japan", "none"),
        default="auto",
        metavar="japan|none|FILE",
        help="A line, or a backarc polygon [Japan's, if the model uses one].",
    ),
    click.option(
        "--variogram",
        type=_variogram,
        metavar="NUGGET,SILL,LENGTH_KM",
        help="Fix the covariance; SILL is the partial sill [fitted].",
    ),
    click.option(
        "--forearc-variogram",
        is_flag=True,
        help="Fit the covariance to forearc stations only.",
    ),
    click.option(
        "--max-distance",
        type=float,
        metavar="KM",
        help="Ignore stations farther from the rupture [the model's range].",
    ),
    click.option(
        "--outliers/--no-outliers",
        default=None,
        help="Test for outliers and reject them [only with the method auto].",
    ),
    click.option(
        "--keep",
        multiple=True,
        metavar="STATION",
        help="Used despite doubts. Repeatable.",
    ),
    click.option(
        "--reject", multiple=True, metavar="STATION", help="Never used. Repeatable."
    ),
)


def load_event(options: Mapping[str, Any]) -> "Event":
    from geolevee.io.earthquakes.reader import read_event

    names = ("rupture", "magnitude", "tectonic_type", "rake", "earthquake")
    return read_event(options["event"], **{name: options[name] for name in names})


def load_scenario(options: Mapping[str, Any], event: "Event", model: str) -> "Scenario":
    from geolevee.shaking.setting import build_scenario

    return build_scenario(
        event,
        model=model,
        site_model=options["site_model"],
        peat=options["peat"],
        volcanic_front=options["volcanic_front"],
        needs_front=options["forearc_variogram"],
    )


def load_settings(options: Mapping[str, Any], method: str) -> "Settings":
    from geolevee.shaking.fitting import Settings

    return Settings(
        method=method,
        variogram=options["variogram"],
        max_distance_km=options["max_distance"],
        outliers=options["outliers"],
        keep=options["keep"],
        reject=options["reject"],
        forearc_variogram=options["forearc_variogram"],
    )
