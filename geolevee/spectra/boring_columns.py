"""Soil columns for a set of borings, with a rule for those that stop short."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from geolevee.errors import name_some, warn
from geolevee.ground.boring import Boring
from geolevee.ground.columns import (
    ColumnSettings,
    LoggedGround,
    Sublayer,
    extended,
    logged_ground,
)
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.reader import warn_of_notes
from geolevee.spectra.plane import Plane

ShortRule = Literal["borrow", "assume", "drop"]
MAX_DONOR_KM = 2.0


class BoringColumn(NamedTuple):
    """`bedrock` is `logged`, `borrowed` from the boring `donor`, or `assumed`."""

    boring: Boring
    ground: LoggedGround
    sublayers: tuple[Sublayer, ...]
    bedrock: str
    donor: str | None = None


def boring_columns(
    borings: Sequence[Boring],
    settings: ColumnSettings,
    *,
    short: ShortRule,
    skipped: list[Failure] | None = None,
) -> list[BoringColumn]:
    """A column for each usable boring; the rest are warned of, and join `skipped`.

    Below a log that stops short, `borrow` puts the layers of the nearest boring that
    reaches bedrock deeper down, `assume` puts bedrock itself, and `drop` leaves the
    boring out.
    """
    columns, dropped = _usable(borings, settings, drop_short=short == "drop")
    for reason, those in dropped.items():
        names = [one.name for one in those]
        warn(f"Left out {len(names):,} boring(s) that {reason}: {name_some(names)}.")
        if skipped is not None:
            why = f"Borings that {reason} are left out."
            skipped += [Failure.of(why, one.file, one.name) for one in those]
    warn_of_notes((one.boring.name, one.ground.notes) for one in columns)
    if columns and short == "borrow":
        columns = _borrow(columns)
    for bedrock, consequence in {
        "borrowed": "take the lower layers of the nearest that reaches it deeper",
        "assumed": "have bedrock assumed just below them, which makes their resonance "
        "too high in frequency if it lies deeper",
    }.items():
        if names := [one.boring.name for one in columns if one.bedrock == bedrock]:
            warn(
                f"{len(names):,} of {len(columns):,} borings stop short of bedrock and "
                f"{consequence}: {name_some(names, most=3)}."
            )
    return columns


def _usable(
    borings: Sequence[Boring], settings: ColumnSettings, *, drop_short: bool
) -> tuple[list[BoringColumn], dict[str, list[Boring]]]:
    columns, dropped, seen = [], defaultdict(list), set()
    for boring in borings:
        ground = logged_ground(boring, settings)
        if np.isnan(boring.lon + boring.lat):
            dropped["have no position"].append(boring)
        elif ground is None:
            dropped["have no Vs or N from the surface down"].append(boring)
        elif drop_short and not ground.reaches_bedrock:
            dropped["stop short of bedrock"].append(boring)
        elif (key := (boring.lon, boring.lat, ground.sublayers)) in seen:
            # Twins would pass for proof that there is no observation error.
            dropped["repeat another's position and log"].append(boring)
        else:
            seen.add(key)
            bedrock = "logged" if ground.reaches_bedrock else "assumed"
            columns.append(BoringColumn(boring, ground, ground.sublayers, bedrock))
    return columns, dropped


def _borrow(columns: list[BoringColumn]) -> list[BoringColumn]:
    """A log proves that bedrock is below its end, so a donor must be deeper too."""
    lon, lat = np.array([(one.boring.lon, one.boring.lat) for one in columns]).T
    at_km = Plane(lon[0], lat[0]).km(lon, lat)
    bedrock_m = np.array([c.ground.depth_m * c.ground.reaches_bedrock for c in columns])
    completed = []
    for one, own_km in zip(columns, at_km, strict=True):
        away_km = np.hypot(*(at_km - own_km).T)
        away_km[bedrock_m <= one.ground.depth_m] = np.inf
        if one.bedrock == "assumed" and away_km.min() <= MAX_DONOR_KM:
            donor = columns[away_km.argmin()]
            sublayers = extended(one.sublayers, donor.sublayers)
            one = one._replace(
                sublayers=sublayers, bedrock="borrowed", donor=donor.boring.name
            )
        completed.append(one)
    return completed
