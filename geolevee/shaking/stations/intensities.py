"""Intensities as observations of PGA and PGV: which count, and what they stand for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import name_some, warn
from geolevee.geo.attributes import numbers_in
from geolevee.io.stations.merging import has_peak, neighbours
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.components import ln_component_ratio
from geolevee.models.intensity import (
    JMA,
    JMA_SPANS,
    MMI,
    SILENT,
    Scale,
    Setting,
    ln_pgv_from_jma_and_pga,
)
from geolevee.shaking.methods.conditioning import Recordings
from geolevee.shaking.methods.departures import (
    FROM_JMA,
    FROM_JMA_AND_PGA,
    FROM_MMI,
    METER,
    departures,
)
from geolevee.shaking.scenario import Located
from geolevee.shaking.stations.network import Network, Texts

SILENT_NOTE = "silent: JMA presumes 5- or more"
# JMA cuts the second decimal, so class 4 holds 3.5 to 4.4.
_CUT = 0.05
# What ShakeMap gives most felt reports, in units of MMI.
FELT_SD = 0.3
# The cost of the solution grows with the cube of their number.
MOST_REPORTS = 4000
# Fewer cannot show how another network differs from them.
_FEWEST_OF_ANOTHER_NETWORK = 15


class Observed(NamedTuple):
    """Each station's intensity, or NaN, and its standard deviation as reported."""

    value: Floats
    sd: Floats


def observed(table: pd.DataFrame, scale: Scale) -> Observed:
    """A decimal comes before a class. An MMI beside a recorded peak was as a rule
    computed from it, and so is no observation."""
    if scale is MMI:
        felt = np.where(has_peak(table), np.nan, numbers_in(table, "mmi"))
        return Observed(felt.clip(*MMI.limits), np.full(len(table), FELT_SD))
    names = table.get("jma_class", [None] * len(table))
    spans = [JMA_SPANS.get(name, (np.nan, np.nan)) for name in names]
    low, high = np.reshape(spans, (-1, 2)).T
    decimal = numbers_in(table, "jma_intensity")
    is_class = np.isnan(decimal)
    return Observed(
        np.where(is_class, (low + high) / 2 - _CUT, decimal),
        np.where(is_class, np.nan_to_num(high - low) / np.sqrt(12), 0),
    )


def silent(table: pd.DataFrame) -> Booleans:
    """Stations that JMA heard nothing from, and that have no value from elsewhere."""
    marked = np.array([name == SILENT for name in table.get("jma_class", [])], bool)
    if not marked.any():
        return np.zeros(len(table), bool)
    return np.asarray(marked & np.isnan(observed(table, JMA).value) & ~has_peak(table))


def warn_of_silence(network: Network) -> None:
    table, rrup_km = network.table, network.located.sites.rrup_km
    if (rows := np.flatnonzero(silent(table))).size:
        listed = (
            f"{label(table.iloc[row])} ({rrup_km[row]:.0f} km from the rupture)"
            for row in rows[rrup_km[rows].argsort()]
        )
        warn(
            f"{rows.size:,} stations sent nothing, and JMA presumes 5- or more there: "
            f"{name_some(listed, most=20)}. Silence is not weak shaking: the estimates "
            "near them come from other stations, and may be too low."
        )


def label(station: pd.Series) -> str:
    """Its code, and its name if it has one."""
    code, name = station["station"], station.get("name")
    return f"{code} {name}" if isinstance(name, str) and name not in code else code


def setting_of(located: Located) -> Setting:
    sites, event = located.sites, located.scenario.event
    return Setting(
        event.magnitude, sites.rrup_km, sites.rhypo_km, sites.vs30, event.depth_km
    )


def ln_to_model(located: Located, component: str, measure: Measure) -> Floats:
    """What takes ln of that horizontal component to the model's."""
    event, model = located.scenario.event, located.scenario.model
    return ln_component_ratio(
        component, model.component, measure, event.magnitude, located.sites.rrup_km
    )


def as_peaks(network: Network, scale: Scale, measure: Measure) -> tuple[Floats, Floats]:
    """Each station's intensity as ln of the measure, and the variance of its class."""
    (value, sd), located = observed(network.table, scale), network.located
    middle, low, high = (
        scale.ln_peak(measure, value + side * sd, setting_of(located))
        for side in (0, -1, 1)
    )
    middle += ln_to_model(located, scale.components[measure], measure)
    return middle, np.nan_to_num((high - low) / 2) ** 2


def stand_ins(network: Network, measure: Measure) -> Texts:
    """The kind of intensity that stands for the measure at each station, else "".

    A station's own value leaves no place for its intensity, which comes from the same
    record; nor is the intensity of a doubtful record any sounder.
    """
    table, kinds = network.table, np.full(len(network.table), "", dtype=object)
    if measure not in (PGA, PGV):
        return kinds
    kinds[np.isfinite(observed(table, MMI).value)] = FROM_MMI
    free = np.isnan(numbers_in(table, measure.column)) & ~doubted(network)
    jma = free & np.isfinite(observed(table, JMA).value)
    kinds[jma] = FROM_JMA
    kinds[jma & np.isfinite(numbers_in(table, "pga"))] = FROM_JMA_AND_PGA
    return kinds


def doubted(network: Network) -> Booleans:
    """Stations whose files withhold their PGA or PGV, as for clipping."""
    pga, pgv = (
        np.isfinite(numbers_in(network.table, m.column)) & (network.doubts(m) != "")
        for m in (PGA, PGV)
    )
    return np.asarray(pga | pgv)


def with_stand_ins(network: Network, recordings: Recordings) -> Recordings:
    """A row for every station, with a converted intensity where it has no recording."""
    measure, table = recordings.measure, network.table
    kinds = stand_ins(network, measure)
    ln_value, variance = recordings.ln_value.copy(), recordings.error_variance.copy()
    alone = bool(np.isnan(ln_value).all())
    for kind, departure in departures(measure, kinds, alone=alone).items():
        rows = kinds == kind
        ln_peak, within = as_peaks(network, MMI if kind == FROM_MMI else JMA, measure)
        if kind == FROM_JMA_AND_PGA:
            ln_peak = ln_pgv_from_jma_and_pga(
                observed(table, JMA).value, numbers_in(table, "pga")
            ) + ln_to_model(network.located, "rotd50", PGV)
        ln_value[rows] = ln_peak[rows]
        variance[rows] = within[rows] + departure.own_sd**2
    if measure == PGA:
        kinds[_meters(table)] = METER
    if (kinds == "").all():
        return recordings
    return replace(recordings, ln_value=ln_value, error_variance=variance, kind=kinds)


def why_unusable(
    network: Network, rows: Booleans, max_distance_km: float, keep: Booleans
) -> Texts:
    """For `rows`, a reason not to use the intensity, else ""."""
    table, sites = network.table, network.located.sites
    reasons = np.full(len(table), "", dtype=object)
    reasons[_repeated(table, rows)] = "its intensity is already in an earlier row"
    far = (sites.rrup_km > max_distance_km) & ~keep
    reasons[far] = f"farther than {max_distance_km:g} km"
    reasons[np.isnan(sites.vs30)] = "no Vs30"
    reasons[np.isnan(network.located.ground.lon)] = "no position"
    usable = np.flatnonzero(rows & (reasons == ""))
    surplus = usable[sites.rrup_km[usable].argsort(kind="stable")[MOST_REPORTS:]]
    reasons[surplus] = f"not among the {MOST_REPORTS:,} nearest intensities"
    return reasons


def beside(table: pd.DataFrame, rows: Booleans, instruments: Booleans) -> Booleans:
    """Those of `rows` that may be one of the instruments: JMA relays other networks'
    stations under its own codes, and rounds positions to about 1 km."""
    found, places = np.zeros(len(table), bool), table[["lon", "lat"]]
    if rows.any() and instruments.any():
        found[rows] = [*map(bool, neighbours(places[rows], places[instruments]))]
    return found


def _repeated(table: pd.DataFrame, rows: Booleans) -> Booleans:
    keys = table[["lon", "lat"]].round(2).assign(station=table["station"])
    found = np.zeros(len(table), bool)
    found[rows] = keys[rows].duplicated()
    return found


def _meters(table: pd.DataFrame) -> Booleans:
    """Rows as in JMA's bulletin, if the table has another network too."""
    has_pga = np.isfinite(numbers_in(table, "pga"))
    meters = has_pga & np.isfinite(observed(table, JMA).value)
    meters &= np.isnan(numbers_in(table, "pgv"))
    return np.asarray(
        meters & ((has_pga & ~meters).sum() >= _FEWEST_OF_ANOTHER_NETWORK)
    )
