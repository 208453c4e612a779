"""What an inspector should know besides a probability: recordings, and soft ground."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import name_some, warn
from geolevee.geo.levees import segment_lengths_m
from geolevee.geo.naming import levee_label
from geolevee.io.stations.intensities import has_intensity
from geolevee.models.intensity import SCALES
from geolevee.shaking.estimates.layers import SOFT_MARK
from geolevee.shaking.estimates.recorded import recordings_in
from geolevee.shaking.results.stored import Stored, middles
from geolevee.shaking.stations import intensities
from geolevee.shaking.stations.nearness import places_of_stations
from geolevee.sphere import cartesian_km

# A station this near would have weighed heavily in the estimate.
UNUSED_WITHIN_M = 2000.0
# Nothing else may have measured the shaking this near to a silent station.
SILENT_WITHIN_M = 10_000.0
_UNKNOWN = "no estimate; not known to be safe"
_SOFT = "Vs30 below the model's range"


def recorded_segments(stored: Stored) -> pd.DataFrame:
    """The segments that show a recording, with their place and their `value`."""
    segments = stored.segments
    place = segments[["levee_id", "from_m", "to_m"]]
    place = place.assign(value=segments[stored.measure.column])
    return recordings_in(segments, stored.measure).join(place)


def ln_lost_in_conversion(stored: Stored) -> Floats:
    """How far each segment lies below its recording, in the model's component."""
    shown, lost = recorded_segments(stored), np.zeros(len(stored.segments))
    ratio = (shown["recorded"] / shown["value"]).to_numpy(float)
    lost[shown.index] = np.log(ratio).clip(min=0)
    return lost


def stretch_notes(stored: Stored, labels: Integers, unknown: Booleans) -> pd.DataFrame:
    """`station`, `recorded`, `soft_m` and a `note` in words, for each stretch."""
    listed, count = labels >= 0, len(unknown)
    soft_m = np.bincount(labels[listed], _soft_m(stored)[listed], count).astype(float)
    notes = [[_UNKNOWN] if lacking else [] for lacking in unknown]
    station, recorded = np.full(count, None), np.full(count, np.nan)
    for row, shown in recorded_segments(stored).iterrows():
        if (stretch := labels[row]) >= 0:
            station[stretch], recorded[stretch] = shown["station"], shown["recorded"]
            notes[stretch].append(_recording(stored, shown))
    for stretch in np.flatnonzero(soft_m):
        notes[stretch].append(f"{_SOFT} on {soft_m[stretch]:,.0f} m: least sure")
    note = ["; ".join(parts) or None for parts in notes]
    if SOFT_MARK not in stored.segments:
        soft_m[:] = np.nan
    columns = {"note": note, "station": station, "recorded": recorded, "soft_m": soft_m}
    return pd.DataFrame(columns).astype({"note": object})


def warn_of_soft_ground(stored: Stored, listed: Booleans) -> None:
    if (soft_m := _soft_m(stored)).any():
        warn(
            f"{soft_m.sum():,.0f} m of levee has a {_SOFT}. That is the softest "
            f"ground, where the estimate is least sure. {soft_m[~listed].sum():,.0f} m "
            f"of it is not on the inspection list: see {SOFT_MARK} in segments."
        )


def warn_of_unused_recordings(stored: Stored) -> None:
    """Name each unused station near a levee that read above the estimate, or may."""
    name, unit = stored.measure.column, stored.measure.unit
    segments, stations = stored.segments, stored.layer("stations")
    unused = stations[~stations[f"{name}_used"].to_numpy(bool)]
    # An instrument that gave nothing usable may have been overwhelmed.
    used = [f"{measure}_used" for measure in stored.metadata["measures"]]
    failed = ~unused.filter(items=used).any(axis=1) & ~has_intensity(unused)
    unused = unused[unused[name].notna() | failed].dropna(subset=["lon", "lat"])
    pairs = _beside_levees(segments, unused)
    value = unused[name].to_numpy(float)[pairs["station"]]
    high = pairs.assign(value=value)[
        ~(value <= segments[name].to_numpy()[pairs["place"]])
    ]
    high = high.sort_values(["value", "offset_m"], ascending=[False, True])
    for pair in high.drop_duplicates("station").to_dict("records"):
        station, segment = unused.iloc[pair["station"]], segments.iloc[pair["place"]]
        estimate = "none" if np.isnan(segment[name]) else f"{segment[name]:.3g} {unit}"
        read = f"recorded {pair['value']:.3g} {unit}"
        read = "has no usable value" if np.isnan(pair["value"]) else read
        warn(
            f"Station {station['station']} {read}, "
            f"{pair['offset_m']:,.0f} m from levee {levee_label(segment)} at "
            f"{segment['from_m']:,.0f} to {segment['to_m']:,.0f} m, where the estimate "
            f"is {estimate}. It was not used ({station.get('note')}). Probabilities "
            "there may be too low: inspect there, and see --keep in geolevee shake."
        )


def warn_of_cleared_segments(stored: Stored, listed: Booleans) -> None:
    """Name each segment that a low recording takes out of a listed length of levee."""
    segments, shown = stored.segments, recorded_segments(stored)
    by_levee = pd.Series(listed).groupby(segments["levee_id"])
    beside = by_levee.shift(1, fill_value=False) | by_levee.shift(-1, fill_value=False)
    cleared = [
        f"levee {levee_label(segments.iloc[row])} at {one['from_m']:,.0f} to "
        f"{one['to_m']:,.0f} m ({_recording(stored, one)})"
        for row, one in shown[(beside & ~listed)[shown.index]].iterrows()
    ]
    if cleared:
        warn(
            "A low recording keeps a segment off the inspection list, though its "
            f"neighbour is on it: {name_some(cleared, most=20)}. That holds only if "
            "the instrument stands on the levee's own ground; otherwise inspect there "
            "too, and lower --recording-within in geolevee shake."
        )


def warn_of_reported_intensities(
    stored: Stored, threshold: Floats, listed: Booleans
) -> None:
    """Name the stations that reached the threshold beside an unlisted levee."""
    segments, stations = stored.segments, stored.layer("stations")
    stations = stations.dropna(subset=["lon", "lat"])
    value = intensities.observed(stations, SCALES[stored.measure.column]).value
    stations = stations[value >= threshold.min()]
    pairs = _beside_levees(segments, stations)
    if len(pairs := pairs[~listed[pairs["place"]]]):
        warn(
            "Stations reported the threshold or more beside levees that are not on the "
            f"inspection list: {_near(segments, stations, pairs)}. The estimate weighs "
            "each against its neighbours; inspect there too."
        )


def warn_of_silent_stations(stored: Stored) -> None:
    segments, stations = stored.segments, stored.layer("stations")
    if "jma_class" not in stations:
        return
    stations = stations[intensities.silent(stations)].dropna(subset=["lon", "lat"])
    if not len(stations):
        return
    tree = KDTree(cartesian_km(*middles(segments)).T)
    km, place = tree.query(cartesian_km(stations["lon"], stations["lat"]).T)
    pairs = pd.DataFrame(
        {"station": range(len(km)), "place": place, "offset_m": 1000 * km}
    )
    if len(pairs := pairs[pairs["offset_m"] <= SILENT_WITHIN_M]):
        warn(
            "Stations near levees sent nothing, and JMA presumes 5- or more there: "
            f"{_near(segments, stations, pairs)}. Probabilities there may be too low."
        )


def _beside_levees(segments: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    lon, lat = stations[["lon", "lat"]].to_numpy(float).T
    return places_of_stations(
        segments.geometry,
        lon,
        lat,
        within_m=UNUSED_WITHIN_M,
        levee=segments["levee_id"],
    )


def _near(segments: pd.DataFrame, stations: pd.DataFrame, pairs: pd.DataFrame) -> str:
    texts = (
        f"{intensities.label(stations.iloc[pair['station']])} "
        f"({pair['offset_m']:,.0f} m from "
        f"{levee_label(segments.iloc[pair['place']])} at "
        f"{segments['from_m'].iat[pair['place']]:,.0f} m)"
        for pair in pairs.sort_values("offset_m").to_dict("records")
    )
    return name_some(texts, most=20)


def _soft_m(stored: Stored) -> Floats:
    segments = stored.segments
    soft = pd.to_numeric(segments.get(SOFT_MARK, 0), errors="coerce") > 0
    return np.asarray(segment_lengths_m(segments) * soft, dtype=float)


def _recording(stored: Stored, shown: pd.Series) -> str:
    recorded, value = (f"{shown[key]:.3g}" for key in ("recorded", "value"))
    converted = f" ({value} as {stored.metadata['component']})" * (value != recorded)
    return (
        f"station {shown['station']}, {shown['station_m']:,.0f} m off, recorded "
        f"{recorded} {stored.measure.unit}{converted}"
    ).rstrip()
