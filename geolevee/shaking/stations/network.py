"""The stations of one earthquake: which can be used, and what each recorded."""

from collections.abc import Collection
from dataclasses import dataclass
from fnmatch import fnmatchcase

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import numbers_in
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.stations.intensities import has_intensity
from geolevee.io.stations.merging import has_peak, measures_in
from geolevee.io.stations.reader import normalise_stations
from geolevee.io.stations.table import FIXED_UNITS
from geolevee.io.tables.roles import unseen
from geolevee.measures import GAL_PER_G, PGA, Measure
from geolevee.models.components import COMPONENTS, ln_component_ratio
from geolevee.models.validity import warn_outside
from geolevee.shaking.methods.conditioning import Recordings
from geolevee.shaking.methods.trend import REFERENCE_VS30
from geolevee.shaking.scenario import Ground, Located, Scenario, look_up_ground
from geolevee.source.distances import rupture_distances

Texts = NDArray[np.object_]

# Median residuals, in ln units. Event terms scatter by 0.3 to 0.5, and the smallest
# mistake of unit, m/s² for g, is 2.3.
UNUSUAL_LEVEL, IMPOSSIBLE_LEVEL = 1.2, 2.0
# The median in m/s, and the ln standard deviation, of the map at JMA's stations.
ASSUMED_VS30, ASSUMED_VS30_SIGMA = 350.0, 0.44
_MISTAKEN_UNITS = {
    "g": {"m/s2": GAL_PER_G / 100, "%g": 100.0, "gal": GAL_PER_G},
    "cm/s": {"m/s": 0.01, "mm/s": 10.0},
}


@dataclass(frozen=True)
class Network:
    """Every station read, a row each in `table` and in `located`.

    The table shows doubtful values too; a value is usable if its note is empty.
    """

    table: gpd.GeoDataFrame
    located: Located
    vs30_source: Texts
    fixed_units: bool = False

    @classmethod
    def locate(
        cls, stations: pd.DataFrame | None, scenario: Scenario, vs30: Vs30Lookup
    ) -> "Network":
        table = _normalised(stations)
        fixed_units = table.attrs.pop(FIXED_UNITS, False)
        table = _with_withheld(table)
        lon, lat = (table[axis].to_numpy(float) for axis in ("lon", "lat"))
        fields = table.filter(regex="(?i)^(vs30|vs30_sigma|backarc)$")
        ground, values = look_up_ground(lon, lat, fields, vs30, what="stations")
        source = values.source_names()
        borrowed = table["vs30"].isna().to_numpy() & np.isfinite(ground.vs30)
        if borrowed.any():
            warn(
                f"{borrowed.sum():,} of {len(table):,} stations have no Vs30 of their "
                f"own, and take it from {name_some(dict.fromkeys(source[borrowed]))}."
            )
            vs30.report(vs30.at(lon[borrowed], lat[borrowed]), "such stations")
        ground, source = _with_assumed_vs30(table, ground, source)
        return cls(table, scenario.locate(ground), source, fixed_units)

    @property
    def names(self) -> Texts:
        return np.asarray(self.table["station"], dtype=object)

    def matching(self, name: str) -> Booleans:
        """The stations of that name, in which `*` may stand for any characters."""
        ours = self.names
        if "*" not in name or name in ours:
            return np.asarray(ours == name)
        return np.array([fnmatchcase(one, name) for one in ours], bool)

    def named(self, names: Collection[str], option: str) -> Booleans:
        """The stations on a list. A name that matches none is refused."""
        matches = {name: self.matching(name) for name in sorted(names)}
        if unknown := [name for name, found in matches.items() if not found.any()]:
            raise InputError(
                f"{option} names {name_some(map(repr, unknown))}, which is not among "
                f"the stations ({name_some(self.names)})."
            )
        return np.asarray(np.any([np.zeros(len(self.table)), *matches.values()], 0))

    def recordings(self, measure: Measure) -> Recordings:
        """A row for every station, NaN where there is no value."""
        ground, value = self.located.ground, numbers_in(self.table, measure.column)
        sigma = numbers_in(self.table, f"{measure.column}_sigma")
        return Recordings(
            measure=measure,
            lon=ground.lon,
            lat=ground.lat,
            ln_value=np.log(value) + self._ln_conversion(measure, np.isfinite(value)),
            error_variance=np.nan_to_num(sigma) ** 2,
            in_variogram=np.ones(len(value), bool),
            prior=self.located.prior(measure),
        )

    def doubts(self, measure: Measure) -> Texts:
        """What the station files have against each value, else ""."""
        absent = f"no {measure.label} in the table"
        notes = self.table.get(f"{measure.column}_note", absent)
        return np.array(np.broadcast_to(notes, len(self.table)), dtype=object)

    def why_unusable(
        self,
        measure: Measure,
        *,
        max_distance_km: float,
        needs_vs30: bool,
        keep: Booleans,
        may_be_none: bool = False,
    ) -> Texts:
        """A reason for each station that cannot be used, else "".

        `keep` overrules a doubt about a value, and the limit on distance.
        """
        sites, reasons = self.located.sites, self.doubts(measure)
        overruled = self._overrule(measure, reasons, keep)
        beyond = (reasons == "") & (sites.rrup_km > max_distance_km)
        overruled |= dict.fromkeys(np.flatnonzero(beyond & keep).tolist(), "far away")
        far = beyond & ~keep
        reasons[far] = f"farther than {max_distance_km:g} km"
        unknown = (reasons == "") & np.isnan(sites.vs30) & needs_vs30
        reasons[unknown] = "no Vs30"
        if len(reasons) and (reasons != "").all() and not may_be_none:
            raise InputError(self._nothing_usable(measure, reasons, max_distance_km))
        self._report_keeping(measure, reasons, keep, overruled)
        if far.any():
            warn(
                f"{far.sum():,} stations are farther than {max_distance_km:g} km from "
                "the rupture, and are not used; see --max-distance."
            )
        if unknown.any():
            warn(
                f"{unknown.sum():,} stations have no Vs30 from any source, and are not "
                f"used: {name_some(self.names[unknown])}."
            )
        return reasons

    def warn_outside(self, rows: Booleans, what: str) -> None:
        """Count those of some stations that lie outside the model's range."""
        scenario, total = self.located.scenario, int(rows.sum())
        counts = scenario.locate(self.located.ground.take(rows)).count_outside()
        warn_outside(scenario.model, scenario.event, counts, total=total, what=what)

    def _has_value(self, measure: Measure) -> Booleans:
        placed = np.isfinite(self.located.ground.lon)
        return np.asarray(np.isfinite(numbers_in(self.table, measure.column)) & placed)

    def _overrule(
        self, measure: Measure, reasons: Texts, keep: Booleans
    ) -> dict[int, str]:
        """Clear the doubts about kept stations, in place, and return them by row."""
        overruled, names = {}, self.names
        for row in np.flatnonzero(keep & self._has_value(measure) & (reasons != "")):
            # Another file may hold a sound value of the same station.
            if not (reasons[names == names[row]] == "").any():
                overruled[int(row)], reasons[row] = reasons[row], ""
        return overruled

    def _report_keeping(
        self, measure: Measure, reasons: Texts, keep: Booleans, doubts: dict[int, str]
    ) -> None:
        names = self.names
        if used := [
            f"{names[r]} ({why})" for r, why in doubts.items() if not reasons[r]
        ]:
            warn(
                f"{measure.label}: {len(used):,} doubtful stations are used because of "
                f"--keep: {name_some(used, most=12)}."
            )
        in_use = set(names[reasons == ""])
        lost = [row for row in np.flatnonzero(keep) if names[row] not in in_use]
        if lost:
            listed = name_some((f"{names[r]} ({reasons[r]})" for r in lost), most=12)
            remedy = " Give --vs30." if "no Vs30" in reasons[lost] else ""
            warn(f"{measure.label}: --keep cannot bring into use {listed}.{remedy}")

    def _nothing_usable(self, measure: Measure, reasons: Texts, limit_km: float) -> str:
        counts = pd.Series(reasons).value_counts().items()
        listed = name_some(f"{reason} ({count:,})" for reason, count in counts)
        ground, event = self.located.ground, self.located.scenario.event
        has_values = self._has_value(measure).any()
        far = self.located.sites.rrup_km > limit_km
        remedy = "Check the table."
        if "no Vs30" in reasons:
            remedy = "Give --vs30."
        elif not has_values and (has_intensity(self.table) & ~far).any():
            remedy = (
                "Intensities give only PGA and PGV, and only by --method auto. To "
                "validate them, give recordings by --holdout."
            )
        elif far.any():
            swapped = rupture_distances(event, ground.lat, ground.lon).rrup_km
            remedy = (
                "Longitude and latitude look swapped; swap them back."
                if (swapped <= limit_km).any()
                else "Check that they recorded this earthquake, or see --max-distance."
            )
        elif has_values:
            remedy = "To use doubtful values all the same, give --keep NAME or '*'."
        return f"No station is usable for {measure.label}: {listed}. {remedy}"

    def _ln_conversion(self, measure: Measure, recorded: Booleans) -> Floats:
        """What takes each recording to the model's horizontal component."""
        scenario = self.located.scenario
        event, target = scenario.event, scenario.model.component
        components = self.table["component"].fillna(event.component or "")
        own = self.table.get(f"{measure.column}_component", components)
        stated = own.where(own.isin(COMPONENTS), components).to_numpy(object)
        ln_ratio = np.zeros(len(stated))
        for source in sorted(set(stated[recorded]) - {target}):
            rows = recorded & (stated == source)
            if not source:
                warn(
                    f"{rows.sum():,} stations do not state their horizontal component, "
                    f"and are taken as {target}, like the model; see --component."
                )
                continue
            rrup_km = self.located.sites.rrup_km[rows]
            ln_ratio[rows] = ln_component_ratio(
                source, target, measure, event.magnitude, rrup_km
            )
            is_measured = source == "vector" and measure == PGA
            method = "a measured ratio" if is_measured else "Boore and Kishida (2017)"
            warn(
                f"{rows.sum():,} stations are converted from {source} to {target}, the "
                f"model's component, by {method}."
            )
        return ln_ratio


def check_level(
    network: Network, recordings: Recordings, usable: Booleans, keep: Booleans
) -> None:
    """Refuse recordings so far from the model that their unit must be wrong.

    It is only a warning if the format fixes the unit, or the user keeps them all.
    """
    measure, ground = recordings.measure, network.located.ground.take(usable)
    # The method direct takes stations with no Vs30; any ground shows a wrong unit.
    ground = ground._replace(vs30=np.nan_to_num(ground.vs30, nan=REFERENCE_VS30))
    prior = network.located.scenario.locate(ground).prior(measure)
    residual = recordings.ln_value[usable] - prior.ln_median
    level = float(np.median(residual)) if residual.size else 0.0
    # One or two stations carry their own scatter too.
    margin = 0.7 if residual.size < 3 else 0.0
    if abs(level) < UNUSUAL_LEVEL + margin:
        return
    side = "above" if level > 0 else "below"
    found = (
        f"The median recorded {measure.label} is {np.exp(abs(level)):,.1f} times "
        f"{side} the model."
    )
    if abs(level) < IMPOSSIBLE_LEVEL + margin:
        warn(
            f"{found} That is unusual but possible, and the estimate follows the "
            "recordings. Check the magnitude, the tectonic type and the unit."
        )
        return
    if network.fixed_units or keep[usable].all():
        warn(
            f"{found} The estimate follows the recordings, so it is as far from the "
            "model. Check the magnitude, the positions, the unit, and that the "
            "stations recorded this earthquake."
        )
        return
    units = _MISTAKEN_UNITS[measure.unit]
    unit = min(units, key=lambda name: abs(np.log(units[name]) - level))
    hint = f"If it is in {unit}, give --unit {measure.kind}={unit}. "
    raise InputError(
        f"{found} {hint if np.log(units[unit]) * level > 0 else ''}"
        "Check the unit, the magnitude and the positions; if they are right, give "
        "--keep '*'."
    )


def _with_assumed_vs30(
    table: pd.DataFrame, ground: Ground, source: Texts
) -> tuple[Ground, Texts]:
    """An intensity on unknown ground still says much, and is often all there is."""
    rows = has_intensity(table) & ~has_peak(table)
    rows &= np.isnan(ground.vs30) & np.isfinite(ground.lon)
    if rows.any():
        warn(
            f"{rows.sum():,} intensities have no Vs30 from any source, and are taken "
            f"to be on ground of {ASSUMED_VS30:g} m/s, with a larger error. A --vs30 "
            "map that covers them would do better."
        )
    return ground._replace(
        vs30=np.where(rows, ASSUMED_VS30, ground.vs30),
        vs30_sigma=np.where(rows, ASSUMED_VS30_SIGMA, ground.vs30_sigma),
    ), np.where(rows, "assumed", source)


def _with_withheld(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Doubtful values in their measures' columns, where their notes mark them."""
    for measure in measures_in(table):
        if (withheld := f"{measure.column}_withheld") in table:
            values = table[measure.column].fillna(table[withheld])
            table = table.drop(columns=withheld).assign(**{measure.column: values})
    return table


def _normalised(stations: pd.DataFrame | None) -> gpd.GeoDataFrame:
    if stations is None:
        stations = pd.DataFrame(columns=["station", "lon", "lat", "pga"])
    if not isinstance(stations, pd.DataFrame):
        raise InputError(
            f"The stations are a {type(stations).__name__}; give what read_stations "
            "returns, or any table with its columns."
        )
    with unseen():  # the job has said how it read the user's own table
        return normalise_stations(stations)
