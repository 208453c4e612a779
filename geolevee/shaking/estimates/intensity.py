"""Seismic intensity as a result: kriged where it was observed, else converted.

Observed intensities are kriged as the PGV (or PGA) that converts to each exactly, so
they share the model and the method auto. Here it is the recorded peaks that have
their own level and error, and the map follows the intensities.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, holding_warnings, warn
from geolevee.kriging.solver import Estimate
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.intensity import JMA, SCALES, Scale
from geolevee.models.regions import region_of
from geolevee.parallel import one_blas_thread
from geolevee.shaking.methods.auto import refined, typical_estimator
from geolevee.shaking.methods.conditioning import Conditioned, Recordings
from geolevee.shaking.methods.departures import (
    FROM_PEAK,
    PEAK_FROM_INTENSITY,
)
from geolevee.shaking.network_fit import Fit, FitChoices
from geolevee.shaking.scenario import Ground, Located
from geolevee.shaking.stations import intensities
from geolevee.shaking.stations.network import Network

# In units of intensity. Classes hide the scatter within them, and without this the 90%
# interval held only 83% to 88% of held-out stations.
UNSEEN_SCATTER = 0.2


@dataclass(frozen=True)
class IntensityMap:
    """`field` is of the observed intensities, with a row for each station in `used`.
    Without it, the intensity is converted from the estimates of `source`."""

    scale: Scale
    source: Measure
    field: Conditioned | None = None
    used: Booleans | None = None

    @property
    def measure(self) -> Measure:
        return Measure(self.scale.name)

    def converted(
        self, located: Located, peaks: Mapping[str, Any]
    ) -> dict[str, Floats]:
        """From the source's median and sigma, with the conversion's own scatter."""
        name = self.source.column
        median, sigma = (np.asarray(peaks[key]) for key in (name, f"{name}_sigma"))
        return self._columns(located, np.log(median), sigma, self.scale.conversion_sd)

    def kriged(self, located: Located, estimate: Estimate) -> dict[str, Floats]:
        """From what `field` predicts."""
        own_sd = PEAK_FROM_INTENSITY[self.scale.name].own_sd
        sigma = np.sqrt(estimate.variance + own_sd**2)
        return self._columns(located, estimate.mean, sigma, UNSEEN_SCATTER)

    def _columns(
        self, located: Located, ln_peak: Floats, ln_sigma: Floats, scatter: float
    ) -> dict[str, Floats]:
        scale, at = self.scale, intensities.setting_of(located)
        component = scale.components[self.source]
        ln_peak = ln_peak - intensities.ln_to_model(located, component, self.source)
        ln_peaks = np.array([ln_peak, ln_peak - ln_sigma, ln_peak + ln_sigma])
        median, low, high = scale.intensity(self.source, ln_peaks, at)
        return {
            scale.name: median.clip(*scale.limits),
            f"{scale.name}_sigma": np.sqrt(((high - low) / 2) ** 2 + scatter**2),
        }

    def describe(self) -> dict[str, Any]:
        """Plain values, from which a stored result is conditioned again."""
        facts = {"scale": self.scale.name, "source": self.source.column}
        if self.field is None:
            return facts | {"intensities_used": 0}
        kinds = self.field.recordings.kinds
        return facts | {
            "intensities_used": int((kinds == "").sum()),
            "stations_used": len(kinds),
            **self.field.estimator.to_dict(),
        }

    def station_columns(self) -> dict[str, Any]:
        """What each station gave to `field`, named as for a measure."""
        if self.field is None or self.used is None:
            return {}
        rows, name = self.field.recordings, self.scale.name
        parts = {
            f"{name}_converted": np.exp(rows.ln_value),
            f"{name}_sigma_recording": np.sqrt(rows.error_variance),
            f"{name}_kind": np.array(rows.kind_column, dtype=object),
        }
        table = pd.DataFrame(parts, np.flatnonzero(self.used))
        columns = table.reindex(range(len(self.used))).items()
        return {f"{name}_used": self.used} | {k: v.to_numpy() for k, v in columns}


def fit_intensity(
    network: Network, fits: Sequence[Fit], choices: FitChoices, name: str | None
) -> IntensityMap | None:
    """On the scale `name`; by default JMA's in Japan, and else MMI."""
    if name == "none":
        return None
    if name is not None and name not in SCALES:
        raise InputError(f"Unknown intensity scale {name!r}; use jma, mmi or none.")
    in_japan = region_of(network.located.scenario.event) == "japan"
    scale = SCALES[name or ("jma" if in_japan else "mmi")]
    by_measure = {fit.recordings.measure: fit for fit in fits}
    if (fit := by_measure.get(PGV, by_measure.get(PGA))) is None:
        if name is None:
            return None
        raise InputError(f"--intensity {name} needs pgv or pga among --im; add one.")
    plain = IntensityMap(scale, fit.recordings.measure)
    own = _usable(network, fit, choices, scale)
    if not own.any():
        return plain
    if choices.method != "auto":
        warn(
            f"{scale.label} is converted from {plain.source.label}, and may not agree "
            "with the observed intensities: only --method auto maps those."
        )
        return plain
    used = own | fit.used | fit.reported
    rows = _observations(network, fit, scale, own).take(used)
    return replace(plain, field=_conditioned(network, rows, choices, scale), used=used)


def _usable(network: Network, fit: Fit, choices: FitChoices, scale: Scale) -> Booleans:
    """The observed intensities, less those of stations found or said to be faulty."""
    scenario = network.located.scenario
    rows = np.isfinite(intensities.observed(network.table, scale).value)
    rows &= fit.used | ~(fit.judged | intensities.doubted(network))
    keep, limit_km = (
        network.named(choices.keep, "--keep"),
        choices.distance_limit_km(scenario),
    )
    return np.asarray(
        rows & (intensities.why_unusable(network, rows, limit_km, keep) == "")
    )


def _observations(
    network: Network, fit: Fit, scale: Scale, own: Booleans
) -> Recordings:
    """A row a station: its own intensity, or else what it gave to the fit."""
    peaks = fit.recordings
    ln_value, within = intensities.as_peaks(network, scale, peaks.measure)
    within += PEAK_FROM_INTENSITY[scale.name].own_sd ** 2
    others = np.where(peaks.converted, peaks.kinds, FROM_PEAK)
    return replace(
        peaks,
        ln_value=np.where(own, ln_value, peaks.ln_value),
        error_variance=np.where(own, within, peaks.error_variance),
        kind=np.where(own, "", others).astype(object),
        reports=None,
    )


def _conditioned(
    network: Network, rows: Recordings, choices: FitChoices, scale: Scale
) -> Conditioned:
    typical = typical_estimator(rows, network.located.scenario.event)
    peak = PEAK_FROM_INTENSITY[scale.name]
    typical = replace(
        typical,
        level_sd=float(np.hypot(typical.level_sd or 0, peak.level_sd)),
        departures=typical.departures | {FROM_PEAK: peak},
    )
    # The fit of the peaks has said whether the stations are few.
    with one_blas_thread(), holding_warnings():
        field = Conditioned(refined(typical, rows, choices.fixed_covariance), rows)
        _ = field.kriging
    return field


def at_recordings(
    layer: pd.DataFrame, intensity: IntensityMap, network: Network
) -> pd.DataFrame:
    """Where a levee takes a recording, it takes that record's intensity too."""
    scale, source = intensity.scale, intensity.source.column
    if f"{source}_estimated" not in layer:
        return layer
    shown = layer[layer[f"{source}_estimated"].notna()]
    first = pd.Series(range(len(network.names)), network.names).groupby(level=0).first()
    rows = first[shown[f"{source}_station"]].to_numpy()
    ground: Ground = network.located.ground.take(rows)
    columns = intensity.converted(network.located.scenario.locate(ground), shown)
    value, sd = (part[rows] for part in intensities.observed(network.table, scale))
    name, layer, known = scale.name, layer.copy(deep=False), np.isfinite(value)
    for changed in (name, f"{name}_sigma"):
        layer[changed] = layer[changed].copy()
    layer.loc[shown.index, name] = np.where(known, value, columns[name])
    sigma = np.where(known, sd, columns[f"{name}_sigma"])
    layer.loc[shown.index, f"{name}_sigma"] = sigma
    if scale is JMA and known.any():
        at = shown.index[known]
        for part in ("station", "station_m"):
            layer[f"{name}_{part}"] = layer.loc[at, f"{source}_{part}"]
        layer[f"{name}_recorded"] = layer.loc[at, name]
    return layer


def with_classes(layer: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    """The class of the median, after its sigma."""
    layer, name = layer.copy(deep=False), scale.name
    classes = pd.Series(scale.class_of(layer[name]), layer.index, dtype=object)
    layer.insert(layer.columns.get_loc(f"{name}_sigma") + 1, f"{name}_class", classes)
    return layer
