"""The earthquake in a PEER flatfile."""

from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.facts import EventFacts, position
from geolevee.io.stations.columns import Choices
from geolevee.io.stations.table import earthquake_rows
from geolevee.io.tables.reader import Table
from geolevee.source.distances import rupture_distances
from geolevee.source.event import Corner, Plane
from geolevee.source.planes import down_dip_km, moved, plane_from_corner

_HYPOCENTRE = ("Hypocenter Longitude", "Hypocenter Latitude", "Hypocenter Depth")
# NGA-West2's name, then NGA-Sub's.
_SHAPE = {
    "strike": ("Strike",),
    "dip": ("Dip",),
    "length_km": ("Fault Rupture Length for Calculation of Ry", "Length"),
    "width_km": ("Fault Rupture Width", "Width"),
    "top_km": ("Depth to Top Of Fault Rupture Model", "Ztor"),
}
_FINITE = ("Finite Rupture Model: 1=Yes; 0=No", "Finite Fault Model")
_TRIALS = 81


def facts_from_flatfile(
    table: Table, *, earthquake: str | None, fit_plane: bool
) -> EventFacts:
    """The flatfile's one earthquake, or the one with this id or name."""
    ids = table.require("EQID", "NGAsubEQID", "Earthquake Name")
    choices = Choices({"earthquake": ids.header}, earthquake)
    table = table.take(earthquake_rows(table, choices))
    if not len(table):
        raise InputError("The flatfile has no records.")
    titles = table.find("Earthquake Name")
    facts = EventFacts(
        magnitude=_value(table, "Earthquake Magnitude"),
        hypocentre=position([_value(table, h) for h in _HYPOCENTRE], "the hypocentre"),
        tectonic_type=_tectonic_type(table),
        may_be_interface=not _value(table, "Intra Inter Flag"),
        rake=_value(table, "Rake Angle", "Rake"),
        name=str(titles.texts[0]) if titles else "",
    )
    shape = {
        key: value
        for key, aliases in _SHAPE.items()
        if (value := _value(table, *aliases)) is not None
    }
    # Without a finite model, PEER's dimensions are only estimates from the magnitude.
    if not fit_plane or _value(table, *_FINITE) == 0 or len(shape) < len(_SHAPE):
        return facts
    return replace(facts, planes=[_placed_plane(table, facts, shape)])


def _numbers(table: Table, *aliases: str) -> Floats:
    column = table.find(*aliases)
    values = column.numbers() if column else np.full(len(table), np.nan)
    return np.where(values == -999, np.nan, values)


def _value(table: Table, *aliases: str) -> float | None:
    """The one value that the rows give for a property of the earthquake."""
    values = _numbers(table, *aliases)
    values = values[~np.isnan(values)]
    if values.size and not np.allclose(values, values[0], rtol=0, atol=1e-3):
        raise InputError(
            f"{aliases[0]} runs from {values.min():g} to {values.max():g}; keep the "
            "rows of one earthquake, with one value."
        )
    return float(values[0]) if values.size else None


def _tectonic_type(table: Table) -> str | None:
    """NGA-Sub has a flag, and NGA-West2 holds shallow crustal earthquakes alone."""
    flag = _value(table, "Intra Inter Flag")
    if flag == 0:
        return "interface"
    if flag is not None:
        warn(
            f"{table.name}: Intra_Inter_Flag is {flag:g}, so this is not an interface "
            "earthquake, but the flag is not used to tell slab from crustal."
        )
        return None
    return "crustal" if table.find("Mechanism Based on Rake Angle") else None


def _placed_plane(table: Table, facts: EventFacts, shape: dict[str, float]) -> Plane:
    """The plane through the hypocentre that best gives the rows' own Rrup.

    A flatfile states all about the plane except where it lies along strike.
    """
    lon, lat, rrup_km = (
        _numbers(table, header)
        for header in ("Station Longitude", "Station Latitude", "ClstD")
    )
    known = (np.abs(lon) <= 360) & (np.abs(lat) <= 90) & (np.abs(rrup_km) < 2e4)
    point = replace(facts, magnitude=6.0, tectonic_type="crustal").to_event()
    hypocentre = point.lon, point.lat, point.depth_km
    if known.sum() < 3:
        warn(
            f"{table.name} does not say where the rupture lies along strike, so it was "
            "centred on the hypocentre. --rupture can give its true place."
        )
        return _plane(hypocentre, 0.5, **shape)

    def misfit_km(plane: Plane) -> float:
        ours = rupture_distances(
            replace(point, planes=(plane,)), lon[known], lat[known]
        )
        return float(np.sqrt(np.mean(np.square(ours.rrup_km - rrup_km[known]))))

    shares = np.linspace(0, 1, _TRIALS)
    plane = min((_plane(hypocentre, share, **shape) for share in shares), key=misfit_km)
    warn(
        f"{table.name} gives no corner of the rupture, so one plane was placed to fit "
        f"the Rrup of {known.sum():,} records, with an RMS error of "
        f"{misfit_km(plane):.1f} km. --rupture can give the published one."
    )
    return plane


def _plane(
    hypocentre: Corner,
    share: float,
    *,
    strike: float,
    dip: float,
    length_km: float,
    width_km: float,
    top_km: float,
) -> Plane:
    """The plane that has `share` of its length before the hypocentre."""
    corner = moved(
        hypocentre,
        strike=strike,
        dip=dip,
        along_km=-share * length_km,
        down_km=down_dip_km(top_km - hypocentre[2], dip),
    )
    return plane_from_corner(
        corner, strike=strike, dip=dip, length_km=length_km, width_km=width_km
    )
