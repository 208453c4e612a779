"""JMA's XML messages about an earthquake: VXSE53, and the revision VXSE61."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.facts import EventFacts, origin_time, position
from geolevee.io.tables.numbers import parse_number
from geolevee.source.event import Corner

JAPAN_TIME = timezone(timedelta(hours=9))
NAMESPACE = "http://xml.kishou.go.jp/jmaxml1/"
UNKNOWN_DEPTH_KM = 10.0
# Mj saturates, so JMA's first reports of the greatest earthquakes give no number.
GIANT_MAGNITUDE = 8.5

_SIGNED = r"([+-]\d+(?:\.\d+)?)"
_EARTHQUAKE = "{*}Body/{*}Earthquake/"


class Message(NamedTuple):
    """`max_class` is the highest intensity, or blank in a message that has none."""

    event_id: str
    issued: datetime
    status: str
    is_cancelled: bool
    origin_time: datetime
    place: str
    magnitude: float | None
    magnitude_type: str
    max_class: str

    @property
    def is_real(self) -> bool:
        return self.status == "通常"


def is_message(root: Any) -> bool:
    return bool(root.tag == f"{{{NAMESPACE}}}Report")


def read_message(root: Any) -> Message:
    if not is_message(root):
        raise InputError("This is not one of JMA's XML messages; fetch it again.")

    def text(path: str) -> str:
        return str(root.findtext(path) or "").strip()

    issued = text("{*}Control/{*}DateTime")
    magnitude = root.find(_EARTHQUAKE + "{*}Magnitude")
    return Message(
        event_id=text("{*}Head/{*}EventID"),
        issued=read_time(issued),
        status=text("{*}Control/{*}Status"),
        is_cancelled=text("{*}Head/{*}InfoType") == "取消",
        origin_time=read_time(text(_EARTHQUAKE + "{*}OriginTime") or issued),
        place=text(_EARTHQUAKE + "{*}Hypocenter/{*}Area/{*}Name"),
        magnitude=parse_number(text(_EARTHQUAKE + "{*}Magnitude")),
        magnitude_type="Mj" if magnitude is None else magnitude.get("type", "Mj"),
        max_class=text("{*}Body/{*}Intensity/{*}Observation/{*}MaxInt"),
    )


def class_order(name: str) -> str:
    """A key that sorts 5- before 5+, and a silent station above every class."""
    return name.replace("-", "!")


def read_time(text: str | None) -> datetime:
    try:
        moment = datetime.fromisoformat((text or "").strip())
    except ValueError as error:
        raise InputError(f"JMA's time {text!r:.40} cannot be read.") from error
    return moment if moment.tzinfo else moment.replace(tzinfo=JAPAN_TIME)


def valid_message(root: Any) -> Message:
    """As `read_message`, but a drill, a test or a cancellation is refused."""
    message = read_message(root)
    if not message.is_real:
        raise InputError(
            f"This JMA message is a drill or a test (its status is "
            f"{message.status[:20]!r}, not 通常); give the report of a real earthquake."
        )
    if message.is_cancelled:
        raise InputError(
            f"This JMA message cancels the report of {message.event_id}; give a report "
            "that stands."
        )
    return message


def facts_from_jma(root: Any) -> EventFacts:
    message = valid_message(root)
    places = root.findall(_EARTHQUAKE + "{*}Hypocenter/{*}Area/{*}Coordinate")
    if not (places := [place for place in places if (place.text or "").strip()]):
        raise InputError(
            "This JMA message has no hypocentre; give the report that follows it, "
            "震源・震度に関する情報 (VXSE53)."
        )
    size = root.find(_EARTHQUAKE + "{*}Magnitude")
    if size is not None and "巨大地震" in size.get("description", ""):
        warn(
            "JMA gives the magnitude only as over 8 (Ｍ８を超える巨大地震). Unless "
            f"--magnitude gives one, {GIANT_MAGNITUDE:g} is assumed; repeat the run "
            "when it is known."
        )
        message = message._replace(magnitude=GIANT_MAGNITUDE, magnitude_type="")
    return EventFacts(
        magnitude=message.magnitude,
        magnitude_type=message.magnitude_type,
        hypocentre=_hypocentre(max(places, key=_is_in_minutes)),
        name=f"{message.origin_time:%Y-%m-%d %H:%M} {message.place}",
        time=origin_time(message.origin_time),
    )


def _is_in_minutes(place: Any) -> bool:
    return "度分" in place.get("type", "")


def _hypocentre(place: Any) -> Corner:
    """ISO 6709. Tenths of a degree are in the Tokyo datum, which they cannot show."""
    found = re.fullmatch(f"{_SIGNED}{_SIGNED}{_SIGNED}?/", place.text.strip())
    if not found:
        raise InputError(f"The hypocentre {place.text[:40]!r} cannot be read.")
    lat, lon = float(found[1]), float(found[2])
    if _is_in_minutes(place):
        lat, lon = (int(x / 100) + (x - 100 * int(x / 100)) / 60 for x in (lat, lon))
    if found[3] is None:
        warn(f"JMA gives no depth, so {UNKNOWN_DEPTH_KM:g} km is assumed.")
        return position([lon, lat, UNKNOWN_DEPTH_KM], "the hypocentre")
    if not (depth_km := 0 - float(found[3]) / 1000):
        warn(
            "JMA gives the depth only as very shallow (ごく浅い); it is taken as 0 km."
        )
    return position([lon, lat, depth_km], "the hypocentre")
