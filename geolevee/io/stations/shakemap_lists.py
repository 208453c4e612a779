"""ShakeMap's station lists: `stationlist.json`, `stationlist.xml` and `*_dat.xml`."""

import json
import re
from typing import Any

import pandas as pd

from geolevee.errors import InputError
from geolevee.io.stations.shakemap_channels import (
    Amplitude,
    Report,
    stations_from_reports,
)
from geolevee.io.text import decode
from geolevee.io.xml import parse_xml

_FEATURE_A_LINE = re.compile(r'\s*\{(?=[^\n]*"Feature")[^\n]*\}\s*\n\s*\{')


def parse_stationlist(
    data: bytes, *, name: str, encoding: str | None
) -> pd.DataFrame | None:
    """The stations, or None if this is some other GeoJSON."""
    text = decode(data, name=name, encoding=encoding)
    if _FEATURE_A_LINE.match(text):
        return None
    try:
        features = json.loads(text, parse_int=str, parse_float=str)["features"]
        if features and not any(map(_is_report, features)):
            return None
        reports = [_json_report(feature) for feature in features]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from error
    except (AttributeError, LookupError, TypeError) as error:
        raise InputError(
            f"{name} is not laid out as GeoJSON points or a ShakeMap station list "
            f"({type(error).__name__}: {error}); fetch it again."
        ) from error
    return stations_from_reports(reports, name=name)


def _is_report(feature: dict[str, Any]) -> bool:
    return isinstance((feature["properties"] or {}).get("channels"), list)


def _json_report(feature: dict[str, Any]) -> Report:
    properties = feature["properties"]
    position = feature["geometry"]["coordinates"] if feature["geometry"] else ["", ""]
    amplitudes = [
        Amplitude(
            _text(channel, "name"),
            *(_text(peak, k) for k in ("name", "value", "units", "flag", "ln_sigma")),
        )._replace(
            orientation=_text(channel, "orientation"), depth_m=_text(channel, "depth")
        )
        for channel in properties.get("channels") or []
        for peak in channel["amplitudes"]
    ]
    return Report(
        network=_text(properties, "network"),
        code=_text(properties, "code") or _text(feature, "id"),
        name=_text(properties, "name"),
        lon=str(position[0]),
        lat=str(position[1]),
        vs30=_text(properties, "vs30"),
        amplitudes=amplitudes,
        felt=_text(properties, "station_type") == "macroseismic",
        intensity=_unflagged(
            _text(properties, "intensity"), _text(properties, "intensity_flag")
        ),
    )


def _unflagged(intensity: str, flag: str) -> str:
    return intensity if flag.strip() in ("", "0") else ""


def _text(mapping: dict[str, Any], key: str) -> str:
    value = mapping.get(key)
    return "" if value is None else str(value).strip()


# ShakeMap's `*_dat.xml` and `stationlist.xml`.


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
    reports = [_xml_report(station) for station in root.iter("{*}station")]
    return stations_from_reports(reports, name=name)


def _xml_report(station: Any) -> Report:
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
        intensity=_unflagged(
            station.get("intensity", ""), station.get("intensity_flag", "")
        ),
    )


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
