"""JMA's feed of XML messages. It names no earthquake, so messages must be opened."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.fetched import Download
from geolevee.io.earthquakes.jma import (
    JAPAN_TIME,
    Message,
    class_order,
    read_message,
    read_time,
)
from geolevee.io.services.cache import download_if_changed, download_once
from geolevee.io.services.client import MissingError, Service, UnavailableError
from geolevee.io.services.listing import Gathered, Listed
from geolevee.io.xml import parse_xml
from geolevee.progress import track

JMA = Service("JMA", "https://www.data.jma.go.jp", "GEOLEVEE_JMA_URL")
# The last minutes, refreshed each minute; and the last days, refreshed each hour.
FEEDS = ("/developer/xml/feed/eqvol.xml", "/developer/xml/feed/eqvol_l.xml")
REPORT, REVISION = "VXSE53", "VXSE61"
MOST_MESSAGES = 150
STRONGER_WITHIN = timedelta(hours=24)

_SAME_MOMENT = timedelta(minutes=3)


class _Entry(NamedTuple):
    issued: datetime
    link: str
    kind: str
    text: str


class _Opened(NamedTuple):
    entry: _Entry
    message: Message
    data: bytes


def gather(code: str) -> Gathered:
    is_latest = code.lower() == "latest"
    moment = None if is_latest else _moment(code)
    feed = _Feed()
    code = feed.latest_id() if moment is None else code
    report = feed.valid(code, REPORT)
    if report is None:
        raise UnavailableError(
            f"JMA's feed, which covers a few days, has no report of intensities for "
            f"{code}{', only a drill or a test' * feed.has_drill(code)}. `geolevee "
            "fetch --list jma` shows the ids that it has."
        )
    if report.message.is_cancelled:
        raise InputError(
            f"JMA has cancelled its report of {code}. `geolevee fetch --list jma` "
            "shows the valid ones."
        )
    used = [report]
    if (revision := feed.valid(code, REVISION)) and not revision.message.is_cancelled:
        used.append(revision)
    feed.warn_of_gaps(report, any_earthquake=is_latest)
    if is_latest:
        _warn_of_stronger(report, feed)
    return Gathered(
        f"jma:{code}",
        _described(report.message),
        ", ".join(f"{one.entry.kind} of {_time(one.message.issued)}" for one in used),
        {
            f"{one.entry.kind}.xml": Download(JMA.address(one.entry.link), one.data)
            for one in used
        },
    )


def recent() -> list[Listed]:
    feed = _Feed()
    entries = feed.reports
    if len(entries) > MOST_MESSAGES:
        warn(
            f"Only the newest {MOST_MESSAGES} of JMA's {len(entries):,} reports are "
            "listed. An earlier earthquake can still be fetched by its id."
        )
    messages = _standing(feed.open(entries[:MOST_MESSAGES]))
    if feed.missing:
        warn(f"{len(feed.missing):,} reports in JMA's feed could not be downloaded.")
    return [
        Listed(
            f"jma:{one.event_id}",
            _time(one.origin_time),
            one.magnitude,
            one.magnitude_type,
            one.max_class,
            one.place,
        )
        for one in sorted(messages, key=lambda one: one.event_id, reverse=True)
    ]


class _Feed:
    """Both feeds' entries, newest first, and the messages opened so far."""

    def __init__(self) -> None:
        entries = _entries(download_if_changed(JMA, FEEDS[0]))
        try:
            entries += _entries(download_if_changed(JMA, FEEDS[1]))
        except MissingError as error:
            warn(f"{error} Only the most recent reports were searched.")
        self.entries = sorted({one.link: one for one in entries}.values(), reverse=True)
        self.reports = [one for one in self.entries if one.kind == REPORT]
        self.opened: dict[str, _Opened] = {}
        self.missing: set[_Entry] = set()

    def open(self, entries: list[_Entry]) -> list[_Opened]:
        return list(self._each(track(entries, "Reading JMA's reports", len(entries))))

    def latest_id(self) -> str:
        for one in self._each(self.reports[:MOST_MESSAGES]):
            if one.message.is_real and one.message.max_class:
                report = self.valid(one.message.event_id, REPORT)
                if report and not report.message.is_cancelled:
                    return report.message.event_id
        raise InputError(
            "JMA's feed holds no valid report of intensities; drills and cancelled "
            "reports do not count. The first comes some minutes after an earthquake."
        )

    def valid(self, code: str, kind: str) -> _Opened | None:
        """The last real message of this kind about an earthquake."""
        moment = _moment(code)
        since = [
            one
            for one in self.entries
            if one.kind == kind and one.issued > moment - _SAME_MOMENT
        ]
        # The earliest are the likeliest. A headline may misstate the minute.
        for entries in ([one for one in since if _may_concern(one, moment)], since):
            self.open(entries[-MOST_MESSAGES:])
            found = [
                one
                for one in self._about(code)
                if one.entry.kind == kind and one.message.is_real
            ]
            if found:
                return max(found, key=_precedence)
        return None

    def has_drill(self, code: str) -> bool:
        return any(not one.message.is_real for one in self._about(code))

    def warn_of_gaps(self, report: _Opened, *, any_earthquake: bool) -> None:
        moment = _moment(report.message.event_id)
        if later := [
            one
            for one in self.missing
            if one.issued > report.entry.issued
            and (any_earthquake or _may_concern(one, moment))
        ]:
            warn(
                f"{len(later):,} later messages in JMA's feed could not be downloaded, "
                "so the report used may not be the latest."
            )

    def _about(self, code: str) -> list[_Opened]:
        return [one for one in self.opened.values() if one.message.event_id == code]

    def _each(self, entries: Iterable[_Entry]) -> Iterator[_Opened]:
        for entry in entries:
            if entry.link not in self.opened and entry not in self.missing:
                try:
                    parse = partial(_opened, entry)
                    self.opened[entry.link] = download_once(JMA, entry.link, parse)
                except MissingError:
                    self.missing.add(entry)
            if entry.link in self.opened:
                yield self.opened[entry.link]


def _entries(data: bytes) -> list[_Entry]:
    root = parse_xml(data, name="JMA's feed")
    if not root.tag.endswith("}feed"):
        raise InputError(
            "The reply is not JMA's feed; a proxy or a sign-in page may have answered "
            "in its place. Check the connection, and try again."
        )
    return [
        _Entry(
            read_time(entry.findtext("{*}updated")),
            link.get("href"),
            kind[0],
            unicodedata.normalize("NFKC", entry.findtext("{*}content") or ""),
        )
        for entry in root.iterfind("{*}entry")
        for link in entry.findall("{*}link")[:1]
        if (kind := re.search(f"{REPORT}|{REVISION}", link.get("href", "")))
    ]


def _opened(entry: _Entry, data: bytes) -> _Opened:
    name = f"JMA's message of {_time(entry.issued)}"
    return _Opened(entry, read_message(parse_xml(data, name=name)), data)


def _moment(code: str) -> datetime:
    try:
        if re.fullmatch(r"20[0-9]{12}", code):
            return datetime.strptime(code, "%Y%m%d%H%M%S").replace(tzinfo=JAPAN_TIME)
    except ValueError:
        pass
    raise InputError(
        f"{code[:70]!r} is not a JMA id, which is latest or 14 digits, such as "
        "20240101161010. `geolevee fetch --list jma` shows recent ones."
    )


def _may_concern(entry: _Entry, moment: datetime) -> bool:
    """False only if the headline tells of an earthquake at another time."""
    stated = re.search(r"(\d+)日\s*(\d+)時\s*(\d+)分ころ", entry.text)
    if not stated or re.search("取り?消|訂正", entry.text):
        return True
    near = (moment + _SAME_MOMENT * step / 3 for step in range(-3, 4))
    return tuple(map(int, stated.groups())) in {(t.day, t.hour, t.minute) for t in near}


def _precedence(one: _Opened) -> tuple[datetime, bool]:
    return one.message.issued, one.message.is_cancelled


def _standing(opened: Iterable[_Opened]) -> list[Message]:
    """Each earthquake's last real report, if that has intensities."""
    real = sorted((one for one in opened if one.message.is_real), key=_precedence)
    last = {one.message.event_id: one.message for one in real}
    return [one for one in last.values() if one.max_class and not one.is_cancelled]


def _warn_of_stronger(latest: _Opened, feed: _Feed) -> None:
    """Minutes after a great earthquake, the latest is a small aftershock."""

    def strength(message: Message) -> tuple[str, float]:
        return class_order(message.max_class), message.magnitude or 0

    start = latest.entry.issued - STRONGER_WITHIN
    entries = [one for one in feed.reports if one.issued > start]
    try:
        others = _standing(feed.open(entries[:MOST_MESSAGES]))
    except InputError as error:
        warn(f"Earlier reports could not be checked for a stronger one. {error}")
        return
    if len(entries) > MOST_MESSAGES:
        warn(
            f"Only the newest {MOST_MESSAGES} of the last day's {len(entries):,} "
            "reports were checked for a stronger one: the latest may be an aftershock."
        )
    strongest = max([latest.message, *others], key=strength)
    if strength(strongest) > strength(latest.message):
        warn(
            f"The latest earthquake is not the strongest of the last day. That is "
            f"{_described(strongest)}: for it, give jma:{strongest.event_id}."
        )


def _described(message: Message) -> str:
    size = "" if message.magnitude is None else f" {message.magnitude:g}"
    return (
        f"{message.place}, {_time(message.origin_time)}, "
        f"{message.magnitude_type}{size or ' unknown'}, intensity up to "
        f"{message.max_class or 'none'}"
    )


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(JAPAN_TIME):%Y-%m-%d %H:%M} JST"
