"""After an earthquake: Fourier and response spectra from a field and a few records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.levees import LeveeSamples
from geolevee.io.levees import sample_layer
from geolevee.io.records.reader import read_records
from geolevee.io.table_choices import check_choices
from geolevee.kriging.polynomial import nearest_in_hull
from geolevee.measures import GAL_PER_G, PGA
from geolevee.progress import track
from geolevee.settings import ground
from geolevee.spectra.bedrock import Bedrock, fit_bedrock
from geolevee.spectra.peaks import DEFAULT_MEASURES, Peaks, checked_measures, fit_peaks
from geolevee.spectra.plane import nearest
from geolevee.spectra.seismometers import Seismometers, take_down
from geolevee.spectra.storage import read_transfer
from geolevee.spectra.transfer_field import (
    TransferField,
    frequency_name,
    predominant,
    warn_of_far,
)

# Each has over 400 numbers.
MAX_TARGETS = 200_000
# Large enough that factorising again for each batch is a small part of the work.
BATCH = 16_384
_HULL_MARGIN_KM = 0.001
_LEVEL_FACTOR = 3.0
# The figures are those of KiK-net FKSH11 in docs/accuracy.md.
_SIGMA_OMITS = (
    "Sigma covers interpolation between borings and seismometers, but not the error "
    "of site response itself (Vs from N, soil curves, level layers). At the one site "
    "tested against records, that made PGA about a third too low, and single "
    "frequencies wrong by as much as a factor of 10."
)


class Spectra(NamedTuple):
    """ln Fourier amplitude (cm/s) at the surface: points × frequencies."""

    ln_amplitude: Floats
    sigma: Floats
    ln_ratio: Floats


@dataclass(frozen=True, eq=False)
class SpectraField:
    """One earthquake's spectra anywhere in a transfer field; see `fit_spectra`."""

    transfer: TransferField
    seismometers: Seismometers
    bedrock: Bedrock
    peaks: Peaks
    max_boring_km: float

    def at(self, sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """The sites, with the same index and CRS, and their estimates.

        Each measure (`pga`, `sa_0p3`) and each Fourier amplitude (`fas_0p1027hz`, in
        cm/s) is a median, with its ln standard deviation in `<name>_sigma`, which
        leaves out the error of site response itself.
        """
        table = self._table(*lon_lat(sites), what="sites").set_axis(sites.index)
        own = keep_attributes(sites, table.columns)
        joined = pd.concat([own, table], axis=1)
        return gpd.GeoDataFrame(joined, geometry=sites.geometry.array)

    def along(
        self,
        levees: gpd.GeoDataFrame,
        *,
        spacing_m: float = ground.Spectra.spacing_m,
        **chainage: Any,
    ) -> gpd.GeoDataFrame:
        """As `at`, at samples along lines, with `levee_id` and `chainage_m`."""
        return self.at_samples(sample_layer(levees, spacing_m=spacing_m, **chainage))

    def at_samples(self, samples: LeveeSamples) -> gpd.GeoDataFrame:
        table = self._table(samples.lon, samples.lat, what="levee samples")
        return pd.concat([samples.points(), table], axis=1)

    def spectra(self, at_km: Floats) -> Spectra:
        """The one prediction behind points, lines and grids."""
        ln_ratio, variance = self.transfer.ln_ratio(
            at_km, max_boring_km=self.max_boring_km
        )
        ln_bedrock, bedrock_variance = self.bedrock.predict(at_km)
        sigma = np.sqrt(variance + bedrock_variance)
        return Spectra(ln_bedrock + ln_ratio, sigma, ln_ratio)

    def outside_stations(self, at_km: Floats) -> Booleans:
        offset_km = nearest_in_hull(self.seismometers.at_km, at_km) - at_km
        return np.asarray(np.hypot(*offset_km.T) > _HULL_MARGIN_KM)

    def _table(self, lon: Floats, lat: Floats, *, what: str) -> pd.DataFrame:
        if len(lon) > MAX_TARGETS:
            raise InputError(
                f"There are {len(lon):,} {what}; the limit is {MAX_TARGETS:,}. Use a "
                "wider --spacing, or only those near the borings."
            )
        at_km = self.transfer.plane.km(lon, lat)
        parts = map(self._estimates, batches(at_km))
        count = len(at_km) // BATCH + 1
        table = pd.concat(track(parts, "Spectra", count), ignore_index=True)
        far = table["boring_km"] > self.max_boring_km
        warn_of_far(int(far.sum()), len(table), what, self.max_boring_km)
        warn_of_outside(int((table["outside_stations"] & ~far).sum()), what)
        return table

    def _estimates(self, at_km: Floats) -> pd.DataFrame:
        spectra, stations_km = self.spectra(at_km), self.seismometers.at_km
        frequency_hz = self.transfer.frequency_hz
        columns: dict[str, Any] = {
            "boring_km": nearest(self.transfer.kriging.data_km, at_km)[0],
            "station_km": nearest(stations_km, at_km)[0],
            "outside_stations": self.outside_stations(at_km),
            "predominant_hz": predominant(frequency_hz, spectra.ln_ratio)[0],
        }
        for measure in self.peaks.recorded:
            columns[measure.column], columns[f"{measure.column}_sigma"] = (
                self.peaks.estimate(measure, spectra.ln_amplitude, spectra.sigma)
            )
        names = fourier_columns(frequency_hz)
        fourier = pd.DataFrame(
            np.hstack([np.exp(spectra.ln_amplitude), spectra.sigma], dtype=np.float32),
            columns=[*names, *(f"{name}_sigma" for name in names)],
        )
        return pd.concat([pd.DataFrame(columns), fourier], axis=1)


def fit_field(settings: ground.Spectra) -> SpectraField:
    """Take one earthquake's surface records down to bedrock, and fit them in plan."""
    if not settings.max_station_km > 0:
        raise InputError("--max-station-distance must be above 0 km.")
    measures = checked_measures(
        DEFAULT_MEASURES if settings.im is None else settings.im
    )
    field = settings.transfer
    if not isinstance(field, TransferField):
        field = read_transfer(field)
    found = read_records(
        settings.records, **settings.reading(), jobs=settings.jobs
    ).records
    check_choices()
    down = take_down(
        field, found, descent=settings.descent, max_station_km=settings.max_station_km
    )
    peaks = fit_peaks(down.records, field.frequency_hz, down.ln_surface, measures)
    _check_level(field, down)
    trend = fit_bedrock(
        down.at_km, down.ln_bedrock, method=settings.bedrock, degree=settings.degree
    )
    warn(_SIGMA_OMITS)
    return SpectraField(field, down, trend, peaks, settings.max_boring_km)


def warn_of_outside(count: int, what: str) -> None:
    if count:
        warn(
            f"{count:,} {what} lie outside the seismometers' hull, where bedrock "
            "motion is extrapolated."
        )


def fourier_columns(frequency_hz: Sequence[float] | Floats) -> list[str]:
    return [f"fas_{frequency_name(one)}" for one in frequency_hz]


def batches(at_km: Floats) -> Iterator[Floats]:
    """At least one, so that no targets still give a table with every column."""
    return (at_km[start : start + BATCH] for start in range(0, len(at_km) + 1, BATCH))


def _check_level(field: TransferField, down: Seismometers) -> None:
    """Soil softens with shaking, so a field suits only motions like its scenarios."""
    if field.analysis.method == "linear":
        return
    peaks = fit_peaks(down.records, field.frequency_hz, down.ln_surface, [PGA])
    pga_g, _ = peaks.estimate(PGA, down.ln_bedrock, np.zeros_like(down.ln_bedrock))
    scenario_gal = np.exp(np.log(field.motions["bedrock_pga_gal"]).mean())
    pga_gal = GAL_PER_G * np.median(pga_g)
    if not scenario_gal / _LEVEL_FACTOR <= pga_gal <= scenario_gal * _LEVEL_FACTOR:
        warn(
            f"Bedrock PGA is about {pga_gal:.3g} gal, but the field was built for "
            f"about {scenario_gal:.3g} gal, so its soil is too "
            f"{'stiff' if pga_gal > scenario_gal else 'soft'} for this earthquake. "
            "Build a field from motions nearer this level."
        )
