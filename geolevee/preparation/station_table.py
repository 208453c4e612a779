"""Accelerograms to a table of intensity measures, one row a record."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geolevee.errors import InputError, name_some, warn
from geolevee.io.records.reader import read_records
from geolevee.measures import GAL_PER_G, PGA, PGV, Measure, parse_measures
from geolevee.parallel import Workers
from geolevee.progress import track
from geolevee.settings.ground import Records
from geolevee.signals import processing
from geolevee.signals.record import Record, Sensor
from geolevee.signals.response import jma_intensity, rotd50, rotd50_spectrum, velocity

PERIODS_S = (0.01, 20.0)

_ONE_HORIZONTAL = "one horizontal only, so no values"
_NO_VERTICAL = "no vertical, so no JMA intensity"
_NO_POSITION = "no coordinates"
_CUT_IN_SHAKING = "starts or ends in strong shaking, so values may be too low"
_COARSE = "under 50 samples a second, so PGA and short-period SA may be too low"
_REMEDIES = {
    _ONE_HORIZONTAL: "RotD50 needs both.",
    _NO_VERTICAL: "It needs all three components.",
    _NO_POSITION: "Give a station list with --coordinates.",
    _CUT_IN_SHAKING: "Check that the files are whole.",
    _COARSE: "Use a faster channel if the station has one.",
}


def station_table(
    settings: Records, *, several_earthquakes: bool = False
) -> pd.DataFrame:
    """RotD50 measures and JMA intensity of accelerograms, a row a record."""
    measures, sensor, jobs = parse_measures(settings.im), settings.sensor, settings.jobs
    highpass_hz, lowpass_hz = settings.highpass_hz, settings.lowpass_hz
    _check_settings(measures, highpass_hz, lowpass_hz)
    found = read_records(settings.paths, **settings.reading(), jobs=jobs)
    records = _of_sensor(found.records, sensor)
    row = partial(
        _row, measures=measures, highpass_hz=highpass_hz, lowpass_hz=lowpass_hz
    )
    rows = list(track(Workers(jobs).map(row, records), "Records", len(records)))
    _warn_of_gaps(rows)
    _warn_of_faults(records)
    _warn_of_mixing(records, several_earthquakes)
    table = pd.DataFrame(rows)
    table["notes"] = table["notes"].map("; ".join)
    if sensor == "surface" and any(record.faults for record in records):
        # A shaking estimate gives these as its reason for not using the station.
        for measure in measures:
            table[f"{measure.column}_note"] = [_fault_note(one) for one in records]
    if sensor == "borehole":
        values = [*(measure.column for measure in measures), "jma_intensity"]
        table = table.rename(columns={name: f"borehole_{name}" for name in values})
    table.attrs["failures"] = [failure._asdict() for failure in found.failures]
    return table


def _check_settings(
    measures: Sequence[Measure],
    highpass_hz: float,
    lowpass_hz: float | None,
) -> None:
    processing.check_corners(highpass_hz, lowpass_hz)
    for measure in measures:
        if (
            measure.kind == "sa"
            and not PERIODS_S[0] <= measure.period_s <= PERIODS_S[1]
        ):
            raise InputError(
                f"{measure.label} is out of range; give periods from {PERIODS_S[0]:g} "
                f"to {PERIODS_S[1]:g} s."
            )
        if measure.period_s > processing.longest_usable_period_s(highpass_hz):
            raise InputError(
                f"The {highpass_hz:g} Hz high-pass filter removes the motion that "
                f"{measure.label} measures; lower --highpass, or ask for periods up to "
                f"{processing.longest_usable_period_s(highpass_hz):.3g} s."
            )
        if lowpass_hz and 0 < measure.period_s < 1.25 / lowpass_hz:
            warn(
                f"The {lowpass_hz:g} Hz low-pass filter makes {measure.label} too low."
            )


def _of_sensor(records: Sequence[Record], sensor: Sensor) -> list[Record]:
    kept = [record for record in records if record.sensor == sensor]
    other = "borehole" if sensor == "surface" else "surface"
    if not kept:
        raise InputError(
            f"Every record is from a {other} sensor; add the {sensor} files, or give "
            f"--sensor {other}."
        )
    if left := [record.station for record in records if record.sensor == other]:
        listed = name_some(dict.fromkeys(left))
        warn(
            f"Left out {len(left):,} {other} record(s), of {listed}; "
            f"--sensor {other} tabulates them apart."
        )
    moved = {one.station for one in records if one.kept} - {one.station for one in kept}
    if moved:
        warn(f"--keep cannot make a {sensor} record of {name_some(sorted(moved))}.")
    return kept


def _row(
    record: Record,
    *,
    measures: Sequence[Measure],
    highpass_hz: float,
    lowpass_hz: float | None,
) -> dict[str, Any]:
    values = dict.fromkeys(measures, math.nan)
    if len(record.horizontals_gal) == 2 and not record.faults:
        filtered = processing.process(
            record, highpass_hz=highpass_hz, lowpass_hz=lowpass_hz
        )
        values |= _rotd50_values(filtered, measures)
    intensity = math.nan
    if len(record.components_gal) == 3 and not record.faults:
        intensity = jma_intensity(record.components_gal, record.time_step_s)
    return {
        "station": record.station,
        "lon": record.lon,
        "lat": record.lat,
        **{measure.column: float(f"{value:.6g}") for measure, value in values.items()},
        "jma_intensity": round(intensity, 2),
        "component": "rotd50",
        "earthquake": record.earthquake,
        "start_time": record.start.isoformat(timespec="seconds")
        if record.start
        else "",
        "notes": [*filter(None, [_fault_note(record)]), *_gaps(record), *record.notes],
    }


def _rotd50_values(record: Record, measures: Sequence[Measure]) -> dict[Measure, float]:
    pair_gal, step_s = np.array(record.horizontals_gal), record.time_step_s
    values: dict[Measure, float] = {}
    if spectral := [measure for measure in measures if measure.kind == "sa"]:
        periods_s = [measure.period_s for measure in spectral]
        spectrum_g = rotd50_spectrum(pair_gal, step_s, periods_s) / GAL_PER_G
        values.update(zip(spectral, spectrum_g, strict=True))
    if PGA in measures:
        values[PGA] = rotd50(pair_gal) / GAL_PER_G
    if PGV in measures:
        values[PGV] = rotd50(velocity(pair_gal, step_s))
    return values


def _gaps(record: Record) -> list[str]:
    paired = len(record.horizontals_gal) == 2
    found = {
        _ONE_HORIZONTAL: not paired,
        _NO_VERTICAL: paired and record.vertical_gal is None,
        _NO_POSITION: math.isnan(record.lon),
        _CUT_IN_SHAKING: not record.faults and processing.is_cut_in_shaking(record),
        _COARSE: record.time_step_s > 1 / 49.9,
    }
    return [note for note, applies in found.items() if applies]


def _warn_of_gaps(rows: Sequence[dict[str, Any]]) -> None:
    for note, remedy in _REMEDIES.items():
        if names := [row["station"] for row in rows if note in row["notes"]]:
            listed = name_some(dict.fromkeys(names))
            warn(f"{len(names):,} of {len(rows):,} rows ({listed}): {note}. {remedy}")


def _fault_note(record: Record) -> str:
    if not record.faults:
        return ""
    faults = " and ".join(record.faults)
    return f"{faults}, so no values unless geolevee records is run with --keep"


def _warn_of_faults(records: Sequence[Record]) -> None:
    if faulty := [one.with_faults for one in records if one.faults]:
        warn(
            f"{len(faulty):,} faulty record(s) have no values: "
            f"{name_some(faulty, most=12)}. If one is sound, give --keep STATION."
        )
    if lone := [r.station for r in records if r.kept and len(r.horizontals_gal) < 2]:
        warn(f"--keep cannot give values to {name_some(lone)}: {_ONE_HORIZONTAL}.")


def _warn_of_mixing(records: Sequence[Record], several_earthquakes: bool) -> None:
    earthquakes = Counter(record.earthquake for record in records)
    if len(earthquakes) > 1 and not several_earthquakes:
        listed = name_some(f"'{label}' ({n})" for label, n in earthquakes.most_common())
        warn(
            f"The table holds {len(earthquakes)} earthquakes: {listed}. A shaking "
            "estimate needs one; choose it with --earthquake."
        )
    rows = Counter((record.station, record.earthquake) for record in records)
    if repeated := [station for (station, _), count in rows.items() if count > 1]:
        warn(
            f"{len(repeated):,} station(s) have several recordings or sensors for one "
            f"earthquake, each in its own row: {name_some(repeated)}."
        )
