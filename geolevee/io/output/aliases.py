"""What each of our fields is called for people, with its unit.

A field that is not here keeps its name, as the user's own fields do.
"""

import re
from collections.abc import Iterable

from geolevee.language import translated
from geolevee.measures import Measure, match_measure

_EVERYWHERE = {
    "levee_id": "Levee id",
    "levee_name": "Levee name",
    "chainage_m": "Chainage (m)",
    "from_m": "Chainage from (m)",
    "to_m": "Chainage to (m)",
    "length_m": "Length (m)",
    "unestimated_m": "Length with no estimate (m)",
    "lon": "Longitude (°)",
    "lat": "Latitude (°)",
    "note": "Note",
    "station": "Station",
    "boring": "Boring",
    "vs30": "Vs30 (m/s)",
    "vs30_sigma": "Standard deviation of Vs30 (ln)",
    "vs30_source": "Source of Vs30",
    "vs30_below_range": "Vs30 below the model's range by (m/s)",
    "rrup_km": "Distance to the rupture (km)",
    "rjb_km": "Joyner–Boore distance (km)",
    "station_km": "Distance to the nearest station in use (km)",
    "backarc": "In the backarc",
    "site_table": "Takes the site table",
    "jma_intensity": "JMA intensity, as recorded",
}
# Fields of one kind of file or of one layer. Elsewhere such a name is the user's.
_WITHIN = {
    "stations": {"component": "Horizontal component"},
    "rupture": {
        "name": "Earthquake",
        "magnitude": "Magnitude",
        "depth_km": "Depth (km)",
    },
    "contours": {
        "im": "Measure",
        "level": "Level (in the measure's unit)",
        "label": "Level and unit",
        "resolution_m": "Smoothed over (m)",
    },
    "stretches": {
        "rank": "Inspection rank",
        "from_lon": "Longitude of the start (°)",
        "from_lat": "Latitude of the start (°)",
        "to_lon": "Longitude of the end (°)",
        "to_lat": "Latitude of the end (°)",
        "p_mean": "Probability for a segment",
        "soft_m": "Length with Vs30 below the model's range (m)",
    },
    "damage": {
        "reach": "Reach",
        "p_exceed": "Probability anywhere in it",
        "p_exceed_error": "Sampling error of the probability",
        "p_exceed_known": "Probability where there is an estimate",
        "expected_m": "Expected length (m)",
        "expected_known_m": "Expected length where there is an estimate (m)",
        "damaged_low_m": "Length, 5% point (m)",
        "damaged_high_m": "Length, 95% point (m)",
    },
    "survey": {"level": "Surveyed level, as a number", "damage": "Surveyed damage"},
    "vs30": {
        "depth_m": "Depth of the profile (m)",
        "vsz": "Mean Vs to that depth (m/s)",
        "elevation_m": "Elevation (m)",
        "file": "File",
    },
    "spectra": {
        "boring_km": "Distance to the nearest boring (km)",
        "outside_stations": "Outside the network of stations",
        "predominant_hz": "Predominant frequency (Hz)",
        "descent": "How the record was taken down to bedrock",
    },
    "coefficients": {
        "c0": "Coefficient c0",
        "c1": "Coefficient c1",
        "c2": "Coefficient c2",
        "sigma_log10": "Standard deviation (log10)",
    },
    "borings": {"file": "File"},
    "transfer": {
        "boring_id": "Boring number",
        "layer": "Sublayer",
        "thickness_m": "Thickness (m)",
        "vs": "Vs (m/s)",
        "density_t_m3": "Density (t/m³)",
        "curves": "Number of its curves",
        "frequency_hz": "Frequency (Hz)",
        "amplification": "Amplification",
        "degree": "Degree of the trend",
        "sill": "Sill",
        "length_km": "Correlation length (km)",
        "error_variance": "Error variance",
        "aic": "AIC",
        "chosen": "Chosen",
        "motion": "Motion",
        "mesh_centres": "Mesh centres",
        "bedrock_pga_gal": "PGA at bedrock (gal)",
        "vs_source": "Source of Vs",
        "logged_m": "Soil in the log (m)",
        "bedrock_m": "Depth to bedrock (m)",
        "bedrock": "How bedrock was found",
        "donor": "Boring that extends this one",
        "predominant_hz": "Predominant frequency (Hz)",
        "peak_amplification": "Peak amplification",
        "max_strain_percent": "Highest shear strain (%)",
        "runs_overstrained": "Runs with too high a strain",
        "runs_not_converged": "Runs that did not converge",
    },
    "liquefaction": {
        "method": "Method",
        "test": "Kind of test",
        "status": "Status",
        "pl": "Liquefaction potential index, PL",
        "p_pl_5": "Probability that PL > 5",
        "p_pl_15": "Probability that PL > 15",
        "pga_pl_5": "PGA at which PL reaches 5 (g)",
        "pga_pl_15": "PGA at which PL reaches 15 (g)",
        "pga_from": "Source of the PGA",
        "offset_m": "Distance to the levee (m)",
        "settlement_m": "Settlement of level ground (m)",
        "fs": "Factor of safety",
        "fs_min": "Lowest factor of safety",
        "p_liquefaction": "Probability of liquefaction",
        "water_depth_m": "Depth of the water table (m)",
        "assessed_m": "Thickness assessed (m)",
        "clay_peat_m": "Clay and peat, not assessed (m)",
        "untested_m": "Thickness untested (m)",
        "borings": "Borings within reach",
        "boring_distance_m": "Distance to the nearest boring (m)",
        "zhu17_area_fraction": "Coarse map model: share of ground",
        "top_m": "Top (m)",
        "bottom_m": "Bottom (m)",
        "depth_m": "Depth (m)",
        "soil": "Soil",
        "n_value": "SPT N value",
        "qc_mpa": "Cone resistance (MPa)",
        "fines_pct": "Fines content (%)",
        "sigma_kpa": "Total vertical stress (kPa)",
        "sigma_eff_kpa": "Effective vertical stress (kPa)",
    },
}
# By what follows a measure's name.
_OF_A_MEASURE = {
    "": "{measure} ({unit})",
    "_sigma": "Standard deviation of {measure} (ln)",
    "_prior": "{measure} by the model alone ({unit})",
    "_residual": "Residual of {measure} (ln)",
    "_phi": "The model's within-event deviation of {measure} (ln)",
    "_tau": "The model's between-event deviation of {measure} (ln)",
    "_sigma_vs30": "Deviation of {measure} due to uncertain Vs30 (ln)",
    "_sigma_recording": "Deviation of the observed {measure} (ln)",
    "_max": "Highest {measure} ({unit})",
    "_mean": "Mean {measure} ({unit})",
    "_max_chainage_m": "Chainage of the highest {measure} (m)",
    "_station": "Station that recorded {measure}",
    "_station_m": "Distance to the station that recorded {measure} (m)",
    "_recorded": "{measure} as recorded ({unit})",
    "_estimated": "{measure} as estimated, before the recording ({unit})",
    "_converted": "{measure} in the model's component ({unit})",
    "_term": "Station's term added to {measure} (ln)",
    "_term_station": "Station whose term was added to {measure}",
    "_term_source": "Source of the term added to {measure}",
    "_used": "Used for {measure}",
    "_kind": "Kind of observation of {measure}",
}
# An intensity has no unit, and its sigma is not of a logarithm.
_OF_AN_INTENSITY = {
    "": "{measure}",
    "_sigma": "Standard deviation of {measure}",
    "_class": "{measure} class",
    "_max": "Highest {measure}",
    "_chainage_m": "Chainage of the highest {measure} (m)",
    "_recorded": "{measure} as recorded",
    "_converted": "{measure} as the peak motion that was kriged (cm/s, or g)",
    "_sigma_recording": "Deviation of the peak motion that stands for {measure} (ln)",
}
_NUMBERED = {
    r"p_exceed_(.+)": "Probability of level {value} or worse",
    r"p_level_(.+)": "Probability of exactly level {value}",
    r"fas_(\d+p\d+)hz": "Fourier amplitude at {value} Hz (cm/s)",
    r"fas_(\d+p\d+)hz_bedrock": "Fourier amplitude of bedrock at {value} Hz (cm/s)",
    r"fas_(\d+p\d+)hz_sigma": "Standard deviation of the amplitude at {value} Hz (ln)",
}
_MEASURE_FIRST = re.compile(r"(pga|pgv|jma|mmi|sa_\d+p\d+)(.*)")


def aliases_of(fields: Iterable[str], *, kind: str, layer: str) -> dict[str, str]:
    """Of those fields that are ours, in a layer of this kind of GeoPackage."""
    fields = list(fields)
    known = _EVERYWHERE | _WITHIN.get(kind, {}) | _WITHIN.get(layer, {})
    if (kind, layer) == ("damage", "segments"):
        known["p_exceed"] = "Probability for a segment"
    measures = [found[0] for field in fields if (found := split_measure(field))]
    if (kind, layer) == ("damage", "stretches") and measures:
        known["recorded"] = _of_measure(measures[0], "_recorded")
    every = {field: known.get(field) or _composed(field) for field in fields}
    return {field: translated(alias) for field, alias in every.items() if alias}


def split_measure(field: str) -> tuple[Measure, str] | None:
    """`pga_max` as its measure and `_max`."""
    match = _MEASURE_FIRST.fullmatch(field)
    if not match:
        return None
    measure = Measure(match[1]) if match[1].isalpha() else match_measure(match[1])
    return (measure, match[2]) if measure else None


def _composed(field: str) -> str:
    if found := split_measure(field):
        return _of_measure(*found)
    for pattern, alias in _NUMBERED.items():
        if match := re.fullmatch(pattern, field):
            return alias.format(value=re.sub(r"(?<=\d)p(?=\d)", ".", match[1]))
    return ""


def _of_measure(measure: Measure, ending: str) -> str:
    alias = _OF_A_MEASURE.get(ending, "")
    if measure.is_intensity:
        alias = _OF_AN_INTENSITY.get(ending, alias * ("{unit}" not in alias))
    return alias.format(measure=measure.label, unit=measure.unit)
