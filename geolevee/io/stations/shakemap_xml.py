"""ShakeMap's `*_dat.xml` and `stationlist.xml`."""

from typing import Any

import pandas as pd

from geolevee.errors import InputError
from geolevee.io.stations.shakemap_channels import (
    Amplitude,
    Report,
    stations_from_reports,
)
from geolevee.io.xml import parse_xml


def parse_station_xml(data: bytes, *, name: str) -> pd.DataFrame | None:
    """The stations, under whichever root, or None if this is a KML or GML layer."""
    root = parse_xml(data, name=name)
    if _tag(root) in ("kml", "FeatureCollection"):
        return None
    if next(root.iter("{*}stationlist", "{*}comp"), None) is None:
        raise InputError(
            f"{name} is XML with the root <{_tag(root)}> and no <stationlist>; give "
            "ShakeMap's stationlist.xml or *_dat.xml."
        )
    reports = [_report(station) for station in root.iter("{*}station")]
    return stations_from_reports(reports, name=name)


def _report(station: Any) -> Report:
    amplitudes = [
        Amplitude(
            channel.get("name", "").strip(),
            _tag(peak),
            *(peak.get(key, "") for key in ("value", "units", "flag", "ln_sigma")),
        )._replace(
            orientation=channel.get("orientation", ""), depth_m=channel.get("depth", "")
        )
        for channel in station.iterfind("{*}comp")
        for peak in channel
    ]
    return Report(
        network=station.get("netid", "").strip(),
        code=station.get("code", "").strip(),
        name=station.get("name", ""),
        lon=station.get("lon", ""),
        lat=station.get("lat", ""),
        vs30=station.get("vs30", ""),
        amplitudes=amplitudes,
    )


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
