"""miniSEED and SAC through ObsPy, with StationXML for scale and position."""

import io
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.records.inventory import (
    Described,
    describe,
    sensitivity,
    through_obspy,
)
from geolevee.language import phrase
from geolevee.measures import GAL_PER_G
from geolevee.signals.channels import MAX_ACCELERATION_G, Channel, checked, sensor_at
from geolevee.signals.processing import differentiate
from geolevee.signals.selection import CLIPPED, sensor_kind
from geolevee.signals.sensors import PILE_RATIO, pile_ratio

GAL_PER_UNIT = {"g": GAL_PER_G, "gal": 1.0, "cm/s2": 1.0, "m/s2": 100.0, "nm/s2": 1e-7}
_CM_S_PER_UNIT = {"m/s": 100.0, "cm/s": 1.0, "nm/s": 1e-7}
# A seismometer stops being linear about where its 24-bit logger's range ends.
_LINEAR_COUNTS = 0.8 * 2**23
# SEED's band codes for sensors that are flat in velocity to 10 s or longer.
_BROADBAND = "BCFH"
_SHORT_PERIOD = phrase("from a short-period sensor, which understates the motion")
_MAY_BE_VELOCITY = phrase(
    "from a seismometer, and may be velocity rather than in --units"
)
_MAY_NEED_SCALE = phrase("not in whole counts, so its SCALE was not applied")

_MINISEED = re.compile(
    rb"[\d \0]{6}[DRQM][ \0][ -~\0]{12}([\x07\x08].[\0\x01]|.[\x07\x08].[\0\x01])",
    re.DOTALL,
)
_SAC_VERSIONS = {n.to_bytes(4, order) for n in (6, 7) for order in ("little", "big")}
_SAC_LCALDA = 432
_SAC_NOT_ACCELERATION = {6: "displacement", 7: "velocity"}
_NIED_CHANNEL = re.compile(r"(NS|EW|UD)([12]?)")
_AZIMUTHS_DEG = {"N": 0.0, "E": 90.0, "NS": 0.0, "EW": 90.0}


class _Placement(NamedTuple):
    """NaN stands for what is not stated."""

    lon: float
    lat: float
    depth_m: float
    azimuth_deg: float
    dip_deg: float


def seed_format(data: bytes) -> str | None:
    """ObsPy's name for the format, or None."""
    if _MINISEED.match(data):
        return "MSEED"
    return "SAC" if data[304:308] in _SAC_VERSIONS else None


def read_seed(
    data: bytes,
    name: str,
    *,
    units: str | None,
    inventory: Any,
    leave_out: Callable[[InputError], None],
) -> list[Channel]:
    """The channels of a miniSEED or SAC file. `leave_out` hears of the unusable."""
    kind = seed_format(data)
    if kind == "SAC":
        # LCALDA makes ObsPy compute distances, which never ends on a wild longitude.
        data = data[:_SAC_LCALDA] + bytes(4) + data[_SAC_LCALDA + 4 :]
    stream = through_obspy(
        lambda obspy: obspy.read(io.BytesIO(data), kind), "miniSEED or SAC"
    )
    if kind == "MSEED" and len(data) % min(t.stats.mseed.record_length for t in stream):
        raise InputError("The last block is cut short; fetch the file again.")
    pieces = defaultdict(list)
    for trace in stream:
        pieces[trace.id].append(trace)
    strong = {
        _station(trace.stats)
        for trace in stream
        if not (_is_seismometer(trace) or trace.id.endswith("Z"))
    }
    replaced = strong & {_station(t.stats) for t in stream if _is_seismometer(t)}
    channels = []
    for first, *later in pieces.values():
        is_replaced = _station(first.stats) in replaced
        if is_replaced and _is_seismometer(first):
            continue
        try:
            _check_unbroken(later)
            channel = checked(_channel(first, name, units, inventory))
        except InputError as error:
            leave_out(error)
            continue
        notes = ("seismometer channels left out",) if is_replaced else ()
        channels.append(replace(channel, notes=channel.notes + notes))
    return channels


def _is_seismometer(trace: Any) -> bool:
    return sensor_kind(trace.stats.channel) == "seismometer"


def _check_unbroken(later: list[Any]) -> None:
    if later:
        raise InputError(
            f"{later[0].id} has a gap or an overlap at {later[0].stats.starttime}; "
            "give one unbroken recording a file."
        )


def _channel(trace: Any, name: str, units: str | None, inventory: Any) -> Channel:
    stats = trace.stats
    described = describe(stats, inventory)
    place = _placement(stats, described)
    nied = _NIED_CHANNEL.fullmatch(stats.channel)
    direction = nied[1] if nied else stats.channel[-1:]
    sensor = sensor_at(place.depth_m)
    if nied:
        sensor = "borehole" if nied[2] == "1" else "surface"
    by_elevation = not (nied or described or abs(place.depth_m) > 0)
    assumed = not nied and math.isnan(place.depth_m)
    gal, faults = _acceleration(trace, units, described and described.entry)
    return Channel(
        file=name,
        station=_nied_station(stats.station, name) if nied else _station(stats),
        gal=gal,
        faults=faults,
        time_step_s=float(stats.delta),
        direction=stats.channel,
        vertical=_is_vertical(trace.id, direction, place.dip_deg),
        azimuth_deg=_AZIMUTHS_DEG.get(direction, math.nan)
        if math.isnan(place.azimuth_deg)
        else place.azimuth_deg,
        sensor=sensor,
        depth_m=math.nan if nied else place.depth_m,
        elevation_m=stats.get("sac", {}).get("stel", math.nan)
        if by_elevation
        else math.nan,
        instrument="" if nied else f"{stats.location}.{stats.channel[:-1]}",
        lon=place.lon,
        lat=place.lat,
        start=through_obspy(
            lambda _: stats.starttime.datetime.replace(tzinfo=UTC), "miniSEED or SAC"
        ),
        notes=("sensor depth not stated, taken as the surface",) if assumed else (),
    )


def _station(stats: Any) -> str:
    return ".".join(filter(None, (stats.network, stats.station)))


def _nied_station(code: str, name: str) -> str:
    """miniSEED cuts NIED's six-character codes to five; the file name has all six."""
    if len(code) != 5:
        return code
    match = re.match(rf"{re.escape(code)}\d", re.split(r"[/\\]", name)[-1].upper())
    if not match:
        raise InputError(
            f"Station code {code} is cut to 5 characters and fits several stations; "
            "begin the file's name with the whole code."
        )
    return match[0]


def _placement(stats: Any, described: Described | None) -> _Placement:
    if described is not None:
        entry, depth_m = described
        stated = [entry.longitude, entry.latitude, depth_m, entry.azimuth, entry.dip]
    else:
        sac = stats.get("sac", {})
        stated = [sac.get(field) for field in ("stlo", "stla", "stdp", "cmpaz")]
        stated.append(sac["cmpinc"] - 90 if "cmpinc" in sac else None)
    # Through text, so that SAC's single precision gains no false digits.
    return _Placement(*(math.nan if one is None else float(str(one)) for one in stated))


def _is_vertical(label: str, direction: str, dip_deg: float) -> bool:
    named_vertical = direction in ("Z", "UD")
    if abs(abs(dip_deg) - 90) < 5 and direction not in _AZIMUTHS_DEG:
        return True
    if abs(dip_deg) < 5 and not named_vertical:
        return False
    if math.isnan(dip_deg) and (
        named_vertical or direction in (*_AZIMUTHS_DEG, *"12RT")
    ):
        return named_vertical
    raise InputError(
        f"{label} is not plainly horizontal or vertical; end its channel code in N, E "
        "or Z, and check its dip."
    )


def _acceleration(
    trace: Any, units: str | None, entry: Any
) -> tuple[Floats, tuple[str, ...]]:
    """The samples in gal, and any faults that these would no longer show."""
    sac = trace.stats.get("sac", {})
    if sac.get("iftype", 1) != 1 or sac.get("leven") == 0:
        raise InputError(f"{trace.id} is not an evenly sampled time series.")
    quantity = _SAC_NOT_ACCELERATION.get(sac.get("idep"))
    if quantity or trace.data.dtype.kind not in "if":
        raise InputError(f"{trace.id} holds {quantity or 'text'}, not acceleration.")
    values = trace.data.astype(float)
    # SAC's SCALE turns counts into a unit that the file does not name.
    scale, are_counts = float(sac.get("scale", 1)), (values == np.round(values)).all()
    if are_counts:
        if scale in (0, 1) or sensitivity(entry):
            return _from_counts(trace, values, entry) if values.any() else (values, ())
        if abs(scale) > 1:
            raise InputError(
                f"{trace.id} holds counts, and its SCALE of {scale:g} may be a factor "
                "or a sensitivity to divide by; give --inventory, its StationXML."
            )
        values *= scale
    if units is None:
        raise InputError(
            f"{trace.id} holds scaled values, not counts, in a unit that the file "
            f"does not state; give it with --units ({', '.join(GAL_PER_UNIT)})."
        )
    gal, faults = (
        values * GAL_PER_UNIT[units],
        [_MAY_BE_VELOCITY] * _is_seismometer(trace),
    )
    if not are_counts and 0 < abs(scale) < 1:
        # Counts are no longer whole once their mean is removed.
        if np.abs(gal).max() > MAX_ACCELERATION_G * GAL_PER_G:
            return gal * scale, tuple(faults)
        faults.append(_MAY_NEED_SCALE)
    return gal, tuple(faults)


def _from_counts(
    trace: Any, counts: Floats, entry: Any
) -> tuple[Floats, tuple[str, ...]]:
    stated, step_s = sensitivity(entry), float(trace.stats.delta)
    if stated is None:
        raise InputError(
            f"{trace.id} holds counts; give --inventory, a StationXML file with this "
            "channel's sensitivity at the time of the record."
        )
    unit = re.sub(r"\*\*2|\^2|(?<=/s)/s$", "2", str(stated.input_units).lower())
    if unit in GAL_PER_UNIT:
        return counts * (GAL_PER_UNIT[unit] / float(stated.value)), ()
    if unit not in _CM_S_PER_UNIT or not _is_seismometer(trace):
        raise InputError(
            f"{trace.id} measures {stated.input_units}, not acceleration; give an "
            "accelerometer's channels."
        )
    found = {
        CLIPPED: np.abs(counts).max() > _LINEAR_COUNTS
        or pile_ratio(counts) > PILE_RATIO,
        _SHORT_PERIOD: trace.stats.channel[0] not in _BROADBAND,
    }
    cm_s = counts * (_CM_S_PER_UNIT[unit] / float(stated.value))
    return differentiate(cm_s, step_s), tuple(fault for fault in found if found[fault])
