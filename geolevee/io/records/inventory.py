"""ObsPy, which is optional and not safe in threads, and what StationXML tells it."""

import io
import math
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geolevee.errors import InputError
from geolevee.io.archives import Member, Paths, as_paths, iter_files
from geolevee.io.xml import parse_xml
from geolevee.sphere import cartesian_km

# ObsPy's miniSEED library keeps global state.
_ONE_READER = threading.Lock()

# Sensors this close on the map are of one vertical array.
_ARRAY_KM = 0.05


def through_obspy(read: Callable[[Any], Any], what: str) -> Any:
    """What `read` makes of the `obspy` module; any failure is an `InputError`."""
    with _ONE_READER, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            import obspy
            from obspy.io.mseed import InternalMSEEDWarning
        except ImportError as error:
            raise InputError(
                f"Reading {what} needs ObsPy. In geolevee's source folder, run: "
                'pip install ".[obspy]"'
            ) from error
        # ObsPy only warns of a damaged block, and returns the rest.
        warnings.simplefilter("error", InternalMSEEDWarning)
        try:
            return read(obspy)
        except MemoryError:
            raise
        except Exception as error:  # ObsPy raises many kinds, even bare Exception.
            reason = " ".join(str(error).split())[:160]
            raise InputError(
                f"It is cut short, damaged or not {what} ({reason}); fetch it again."
            ) from error


class Described(NamedTuple):
    """ObsPy's entry for a channel, and its depth below the ground."""

    entry: Any
    depth_m: float


def is_station_xml(data: bytes) -> bool:
    return b"FDSNStationXML" in data[:4000].replace(b"\0", b"")


def read_inventory(paths: Paths) -> list[Any]:
    """ObsPy's networks in StationXML files, or in folders or archives holding some."""
    networks = []
    for path in as_paths(paths):
        members = list(iter_files(path))
        if path.is_dir() or len(members) > 1:
            members = [one for one in members if is_station_xml(one.read())]
        if not members:
            raise InputError(f"{path} holds no StationXML file; check --inventory.")
        networks += [network for one in members for network in _networks(one)]
    return networks


def _networks(member: Member) -> Any:
    data = member.read()
    parse_xml(data, name=member.name)  # Refuses entities before ObsPy meets them.
    try:
        return through_obspy(
            lambda obspy: obspy.read_inventory(io.BytesIO(data), "STATIONXML"),
            "StationXML",
        )
    except InputError as error:
        raise InputError(f"{member.name}: {error}") from error


def describe(stats: Any, networks: Any) -> Described | None:
    """The trace's channel at its time, with a sensitivity if any entry has one."""
    active = [
        entry
        for network in networks or ()
        if network.code == stats.network
        for station in network
        if station.code == stats.station
        for entry in station
        if entry.is_active(stats.starttime)
    ]
    own = [
        entry
        for entry in active
        if (entry.location_code, entry.code) == (stats.location, stats.channel)
    ]
    if not own:
        return None
    if len({sensitivity(entry).value for entry in own if sensitivity(entry)}) > 1:
        raise InputError(
            f"--inventory gives {stats.station} {stats.channel} several sensitivities "
            "at the time of the record; keep the right file."
        )
    entry = max(own, key=lambda one: sensitivity(one) is not None)
    return Described(entry, _depth_m(entry, active))


def sensitivity(entry: Any) -> Any:
    """The channel's overall sensitivity, or None."""
    stated = getattr(getattr(entry, "response", None), "instrument_sensitivity", None)
    return stated if stated is not None and stated.value else None


def _depth_m(entry: Any, entries: list[Any]) -> float:
    """Some arrays state every depth as 0, and tell their sensors apart by elevation."""
    if entry.depth:
        return float(entry.depth)
    here_km = cartesian_km(entry.longitude, entry.latitude)
    levels_m = [
        float(one.elevation)
        for one in entries
        if not one.depth
        and np.linalg.norm(cartesian_km(one.longitude, one.latitude) - here_km)
        <= _ARRAY_KM
    ]
    # The station's own elevation is no guide: it may be that of a buried sensor.
    return max(levels_m, default=math.nan) - float(entry.elevation)
