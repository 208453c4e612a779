"""One value a station from ShakeMap's amplitudes, which come channel by channel."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geolevee.errors import InputError, name_some, warn
from geolevee.io.stations.channels import (
    KIK_NET_BOREHOLE,
    Combined,
    Peak,
    Reading,
    channel_name,
    combine,
    sensor_of,
    warn_of_dropped,
)
from geolevee.io.stations.clipping import with_clipping
from geolevee.io.stations.columns import factors, header_measure
from geolevee.io.stations.sensors import is_vertical
from geolevee.io.stations.table import CRS_OPTION, FELT_REPORTS, FIXED_UNITS
from geolevee.io.stations.values import credible_vs30, why_unusable
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.positions import checked_degrees
from geolevee.io.tables.units import unit_key
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.components import parse_component

_FELT_NETWORKS = {"CIIM", "DYFI", "INTENSITY", "MMI"}
_OLD_NAMES = {"acc": PGA, "vel": PGV}
# U and V may be vertical or oblique.
_NOT_HORIZONTAL = re.compile(r"(Z|U|V|UD\d?|U-D|UP|DWN|DOWN|VERT\w*|\b[VZ]\d)$")
_UNNAMED = {"", "UNK"}
# About 1 km, since agencies round positions differently.
_SAME_STATION_DEG = 0.01
# The agency compared these with its own model, which our outlier test does better.
_OUTLIER_FLAGS = {"outlier", "t"}
_UNKNOWN_ORIENTATION = "unknownorientation"
# The scatter of any one of three channels about the mean of the horizontals, in ln
# units; see docs/inputs.md.
UNKNOWN_ORIENTATION_SIGMA = 0.46


class Amplitude(NamedTuple):
    """One peak of one channel, as the file writes it."""

    channel: str
    name: str
    value: str
    unit: str
    flag: str
    ln_sigma: str
    orientation: str = ""
    depth_m: str = ""

    @property
    def flags(self) -> dict[str, str]:
        """Each flag as written, by its letters in lower case."""
        flags = (part.strip() for part in re.split("[,;]", self.flag))
        return {re.sub(r"[\s_]", "", f.lower()): f for f in flags if f not in ("", "0")}


@dataclass(frozen=True)
class Report:
    """A station or a felt report, as the file writes it."""

    network: str
    code: str
    name: str
    lon: str
    lat: str
    vs30: str
    amplitudes: list[Amplitude]
    felt: bool = False
    intensity: str = ""

    @property
    def is_felt(self) -> bool:
        return self.felt or self.network.upper() in _FELT_NETWORKS

    @property
    def station(self) -> str:
        prefix = f"{self.network}." if self.network else ""
        return prefix + self.code.removeprefix(prefix)


class _Station(NamedTuple):
    values: dict[Measure, Combined]
    component: str | None
    is_oriented: bool = True


def stations_from_reports(reports: list[Report], *, name: str) -> pd.DataFrame:
    """The columns of `read_stations`: geometric means of sound horizontals."""
    # A felt report's peaks were converted from it, as an instrument's intensity was.
    felt = [replace(r, amplitudes=[]) for r in reports if r.is_felt]
    rated = [report for report in felt if _number(report.intensity) >= 1]
    listed = _joined([r for r in reports if not r.is_felt]) + rated
    names = [report.station for report in listed]
    lon, lat = checked_degrees(
        np.array([_number(report.lon) for report in listed]),
        np.array([_number(report.lat) for report in listed]),
        where=lambda row: f"{name}, station {names[row]}",
        crs_option=f"{CRS_OPTION}, in a table",
    )
    vs30 = np.array([_number(report.vs30) for report in listed])
    readings = [_readings(report, name) for report in listed]
    found = list(map(_station, with_clipping(readings, names, (lon, lat), name)))
    peaks = [station.values for station in found]
    columns: dict[str, Any] = {"station": names, "lon": lon, "lat": lat}
    columns["vs30"] = credible_vs30(vs30, names, name)
    for measure in sorted({measure for station in peaks for measure in station}):
        absent = Combined(note=f"no {measure.label} is listed")
        values, notes, withheld, sigmas, *_ = zip(
            *(s.get(measure, absent) for s in peaks), strict=True
        )
        columns |= {measure.column: values, f"{measure.column}_note": notes}
        for suffix, cells in {"withheld": withheld, "sigma": sigmas}.items():
            if not np.isnan(cells).all():
                columns[f"{measure.column}_{suffix}"] = cells
    columns["component"] = pd.Series([s.component for s in found], dtype=object)
    if rated:
        columns["mmi"] = [_number(r.intensity) if r.is_felt else None for r in listed]
    columns["name"] = [report.name for report in listed]
    columns["network"] = [report.network for report in listed]
    warn_of_dropped(zip(names, peaks, strict=True), name)
    _warn_of_doubts(listed, found, name)
    stations = pd.DataFrame(columns)
    stations.attrs = {FELT_REPORTS: len(felt) - len(rated), FIXED_UNITS: True}
    return stations


def _number(text: str) -> float:
    number = parse_number(text)
    return math.nan if number is None else number


def _joined(reports: list[Report]) -> list[Report]:
    """A station that is listed again, as for a second sensor, gains those channels."""
    joined: list[Report] = []
    rows: dict[str, list[int]] = {}
    for report in reports:
        for row in rows.setdefault(report.station, []):
            first = joined[row]
            offsets = (
                _number(first.lon) - _number(report.lon),
                _number(first.lat) - _number(report.lat),
            )
            if math.hypot(*offsets) <= _SAME_STATION_DEG:
                amplitudes = first.amplitudes + report.amplitudes
                joined[row] = replace(first, amplitudes=amplitudes)
                break
        else:
            rows[report.station].append(len(joined))
            joined.append(report)
    return joined


def _station(readings: list[Reading]) -> _Station:
    """The fullest of RotD50, the recorded channels and other combinations of them."""
    kinds: dict[str | None, list[Reading]] = {"rotd50": [], None: []}
    for reading in readings:
        kinds.setdefault(parse_component(reading.channel), []).append(reading)
    options = [_Station(combine(kinds[kind]), kind) for kind in kinds if kinds[kind]]
    best = max(
        options,
        key=lambda option: sum(bool(one.used) for one in option.values.values()),
        default=_Station({}, None),
    )
    used = [kinds[best.component][r] for one in best.values.values() for r in one.used]
    # A lone named channel estimates the geometric mean; `UNK` could be anything.
    is_unnamed = bool(used) and {one.channel for one in used} <= _UNNAMED
    component = best.component or (None if is_unnamed else "geometric_mean")
    return _Station(best.values, component, all(one.is_oriented for one in used))


def _readings(report: Report, name: str) -> list[Reading]:
    where = f"{name}, station {report.station}"
    channels: dict[tuple[str, str], dict[Measure, Amplitude]] = {}
    for one in report.amplitudes:
        if measure := _OLD_NAMES.get(one.name) or header_measure(one.name):
            peaks = channels.setdefault((channel_name(one.channel), one.depth_m), {})
            peaks.setdefault(measure, one)
    # By location code, so that the file's order does not choose between like sensors.
    listed = sorted(channels.items(), key=lambda item: item[0][0].rpartition(".")[0])
    readings = [
        Reading(
            channel,
            {measure: _peak(one, measure, where) for measure, one in peaks.items()},
            sensor=sensor_of(channel) + depth_m,
            vertical=_is_vertical(next(iter(peaks.values()))),
            depth_m=_depth_m(channel, _number(depth_m)),
            is_oriented=all(
                _UNKNOWN_ORIENTATION not in a.flags for a in peaks.values()
            ),
        )
        for (channel, depth_m), peaks in listed
    ]
    combined = [one for one in readings if parse_component(one.channel)]
    recorded = [one for one in readings if not parse_component(one.channel)]
    readings = _with_unknown_axes(recorded, report.amplitudes) + combined
    return [one if one.is_oriented else _widened(one) for one in readings]


def _depth_m(channel: str, stated_m: float) -> float:
    if channel.rpartition(".")[2] in KIK_NET_BOREHOLE:
        return math.inf
    return abs(stated_m) if stated_m > -999 else math.nan


def _is_vertical(amplitude: Amplitude) -> bool:
    # ShakeMap itself writes h for any channel that it does not know to be vertical.
    words = channel_name(amplitude.channel), amplitude.orientation.strip().upper()
    return any(_NOT_HORIZONTAL.search(word) or is_vertical(word) for word in words)


def _with_unknown_axes(
    readings: list[Reading], amplitudes: list[Amplitude]
) -> list[Reading]:
    """Of three channels that no name tells apart, the weakest is likeliest vertical."""
    stated = {
        channel_name(a.channel) for a in amplitudes if a.orientation.upper() == "H"
    }
    sensors = defaultdict(list)
    for row, one in enumerate(readings):
        if not (one.vertical or math.isinf(one.depth_m)):
            sensors[one.sensor].append(row)
    readings = list(readings)
    for rows in (rows for rows in sensors.values() if len(rows) > 2):
        unknown = [
            row
            for row in rows
            if readings[row].channel not in stated
            and not readings[row].channel.endswith(("N", "E"))
        ]
        unknown.sort(key=lambda row: np.nan_to_num(readings[row].value(PGA)))
        for rank, row in enumerate(unknown):
            is_spare = rank < len(rows) - 2
            readings[row] = replace(readings[row], vertical=is_spare, is_oriented=False)
    return readings


def _widened(reading: Reading) -> Reading:
    peaks = {
        measure: peak._replace(
            ln_sigma=math.hypot(np.nan_to_num(peak.ln_sigma), UNKNOWN_ORIENTATION_SIGMA)
        )
        for measure, peak in reading.peaks.items()
    }
    return replace(reading, peaks=peaks)


def _peak(amplitude: Amplitude, measure: Measure, where: str) -> Peak:
    value = _number(amplitude.value)
    unit = unit_key(amplitude.unit) or ("cm/s" if measure == PGV else "%g")
    if logarithm := re.fullmatch(r"ln\((.+)\)", unit):
        value, unit = math.exp(min(value, 100.0)), unit_key(logarithm[1])
    if unit not in factors(measure.column):
        raise InputError(
            f"{where}: {measure.label} has the unit {amplitude.unit!r}; use one of "
            f"{', '.join(factors(measure.column))}."
        )
    value *= factors(measure.column)[unit]
    sigma = _number(amplitude.ln_sigma)
    sigma = sigma if 0 <= sigma <= 10 else math.nan
    flags = amplitude.flags
    fault = why_unusable(value, measure, amplitude.value)
    value = math.nan if fault else value
    if set(flags) - _OUTLIER_FLAGS - {_UNKNOWN_ORIENTATION}:
        fault = f"{measure.label} is flagged {', '.join(flags.values())}"
    return Peak(value, fault, sigma)


def _warn_of_doubts(reports: list[Report], found: list[_Station], name: str) -> None:
    single, unknown, outliers = [], [], []
    for report, station in zip(reports, found, strict=True):
        counts = {len(one.used) for one in station.values.values()}
        flags = [set(one.flags) for one in report.amplitudes if any(counts)]
        if not station.is_oriented:
            unknown.append(report.station)
        elif 1 in counts and station.component in (None, "geometric_mean"):
            single.append(report.station)
        if any(each and each <= _OUTLIER_FLAGS for each in flags):
            outliers.append(report.station)
    for stations, doubt in (
        (
            single,
            "have one usable horizontal channel, whose value is taken as it stands",
        ),
        (
            unknown,
            "have a channel of unknown orientation, which is used with an error of "
            f"{UNKNOWN_ORIENTATION_SIGMA} ln units",
        ),
        (
            outliers,
            "are flagged as outliers by the agency; they are left to our own test, "
            "which the method auto and --outliers run",
        ),
    ):
        if stations:
            warn(f"{name}: {len(stations):,} stations {doubt} ({name_some(stations)}).")
