"""The earthquake, from whichever files describe it."""

import json
import math
import os
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from geolevee.errors import InputError, warn
from geolevee.io.archives import iter_files
from geolevee.io.earthquakes import comcat, fetched
from geolevee.io.earthquakes.event_json import facts_from_dict
from geolevee.io.earthquakes.facts import EventFacts, located, optional_number
from geolevee.io.earthquakes.jma import facts_from_jma, is_message
from geolevee.io.earthquakes.openquake import facts_from_nrml
from geolevee.io.earthquakes.quakeml import facts_from_quakeml
from geolevee.io.earthquakes.shakemap import (
    facts_from_event_xml,
    facts_from_fault_text,
    facts_from_grid,
    facts_from_rupture_json,
    is_fault_text,
    is_grid,
)
from geolevee.io.earthquakes.srcmod import facts_from_fsp, is_fsp
from geolevee.io.text import decode
from geolevee.io.xml import parse_xml
from geolevee.settings.inputs import is_event_id
from geolevee.source.distances import rupture_distances
from geolevee.source.event import Corner, Event
from geolevee.source.planes import centre, most_parallel, separation_km
from geolevee.source.tectonics import Inference, infer_tectonic_type

_SUSPECT_MAGNITUDE = 0.25
_SUSPECT_KM = 20.0
_UNRELATED_KM = 100.0
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FLATFILE_COLUMN = "Hypocenter Latitude"
_ID_SHAPES = {"jma": r"20\d{12}|latest", "usgs": r"[a-z]{2,3}\d[a-z0-9]{5,12}"}
_FORMATS = (
    "Give an id such as usgs:us7000abcd; an event.json; a JMA report; ComCat's GeoJSON "
    "or QuakeML; ShakeMap's event.xml, info.json, grid.xml, rupture.json or fault "
    "text; an OpenQuake rupture; a PEER flatfile; or a SRCMOD .fsp."
)


class _Context(NamedTuple):
    """What reading one file needs to know of the options and of the other file."""

    earthquake: str | None
    hypocentre: Corner | None = None
    needs_planes: bool = True


def read_event(
    path: str | os.PathLike[str],
    *,
    rupture: str | os.PathLike[str] | None = None,
    magnitude: float | None = None,
    tectonic_type: str | None = None,
    rake: float | None = None,
    earthquake: str | None = None,
) -> Event:
    """Read an earthquake from a file that is recognised by its content.

    It may be our `event.json`; a JMA report; ComCat's GeoJSON; QuakeML; ShakeMap's
    `event.xml`, `info.json`, `grid.xml`, `rupture.json` or `*_fault.txt`; an OpenQuake
    rupture; a PEER flatfile; a SRCMOD `.fsp`; or a folder that `fetch` wrote. An id
    (`usgs:ID`, `jma:ID` or `jma:latest`) is downloaded.

    Parameters
    ----------
    rupture
        A second file, of any of these formats. Its planes are used, and it supplies
        whatever else the first lacks.
    magnitude, tectonic_type, rake
        Override or complete the files: moment magnitude; `crustal`, `interface` or
        `slab`; degrees. A type that nothing states is inferred from Slab2, with a
        warning, or is an `InputError` if two are as likely. A job that is given the
        file itself lets the recordings settle any doubt.
    earthquake
        The id or name of the earthquake to take from a flatfile of several.
    """
    event, inference = read_untyped(
        path,
        rupture=rupture,
        magnitude=magnitude,
        tectonic_type=tectonic_type,
        rake=rake,
        earthquake=earthquake,
    )
    with located(os.fspath(path)):
        return likeliest(event, inference) if inference else event


def read_untyped(
    path: str | os.PathLike[str],
    *,
    rupture: str | os.PathLike[str] | None,
    magnitude: float | None,
    tectonic_type: str | None,
    rake: float | None,
    earthquake: str | None,
) -> tuple[Event, Inference | None]:
    """As `read_event`. With an inference, the event's type is only a stand-in."""
    name = os.fspath(path)
    context = _Context(earthquake, needs_planes=rupture is None)
    if files := _agency_files(path):
        name, facts = files.id, _agency_facts(files, context)
    else:
        facts = _read_facts(name, context)
    given: dict[str, Any] = {
        "magnitude": optional_number(magnitude, "--magnitude"),
        "tectonic_type": tectonic_type,
        "rake": optional_number(rake, "--rake"),
    }
    given["magnitude_type"] = None if magnitude is None else ""
    facts = replace(facts, **{k: v for k, v in given.items() if v is not None})
    if rupture is not None:
        second = _read_facts(os.fspath(rupture), _Context(earthquake, facts.hypocentre))
        facts = _merged(facts, second, os.fspath(rupture))
        name = f"{name} with {os.fspath(rupture)}"
    with located(name):
        return _completed(facts, name)


def _agency_files(path: str | os.PathLike[str]) -> fetched.Fetched | None:
    if not is_event_id(path):
        _refuse_bare_id(os.fspath(path))
        return fetched.open_fetched(path)
    from geolevee.io.services.agencies import fetch_earthquake

    return fetch_earthquake(str(path), with_grid=False)


def _refuse_bare_id(name: str) -> None:
    for agency, shape in _ID_SHAPES.items():
        if re.fullmatch(shape, name) and not Path(name).exists():
            raise InputError(
                f"There is no file {name}. If that is an earthquake's id, give it with "
                f"its agency, as {agency}:{name}."
            )


def _agency_facts(files: fetched.Fetched, context: _Context) -> EventFacts:
    """The catalogue's origin and mechanism, with what its ShakeMap adds."""
    facts = _read_facts(str(files.file(fetched.EVENT_FILES)), context)
    context = context._replace(hypocentre=facts.hypocentre)
    ruptures = fetched.RUPTURE_FILES if context.needs_planes else ()
    for path in filter(None, map(files.file, (ruptures, fetched.INFO_FILES))):
        try:
            other = _read_facts(str(path), context)
            _check_same_earthquake(facts, other, str(path))
        except InputError as error:
            # The user cannot correct an agency's file, and the catalogue's will do.
            warn(f"{path.name} was left out. {error}")
            continue
        # ShakeMap's rake is mostly just a class of mechanism, so a tensor's is better.
        has_rake = facts.rake is not None or facts.nodal_planes
        facts = replace(
            facts,
            planes=facts.planes or other.planes,
            tectonic_type=facts.tectonic_type or other.tectonic_type,
            rake=facts.rake if has_rake else other.rake,
        )
    return facts


def _read_facts(path: str, context: _Context) -> EventFacts:
    file, _, sheet = path.partition("|layername=")
    members = list(islice(iter_files(file), 2))
    if len(members) != 1:
        raise InputError(f"{file} must be one file, or an archive of one. {_FORMATS}")
    name, data = members[0].name, members[0].read()
    with located(name):
        if data.startswith(_WORKBOOKS):
            return _from_table(data, name, sheet, context)
        # XML names its own encoding, so it is told apart before any decoding.
        if re.match(rb"[\xef\xbb\xbf\xff\xfe\0\s]*<", data):
            return _from_xml(data, name, context)
        text = decode(data, name=name)
        if not text.strip():
            raise InputError(f"{name} is empty. {_FORMATS}")
        if re.search(r"^[ \t]*\{", text, re.M):
            return _from_json(text, context)
        if is_fsp(text):
            return facts_from_fsp(text, name=name)
        if is_fault_text(text):
            return facts_from_fault_text(text, name=name, hypocentre=context.hypocentre)
        if not re.search("hypocenter", text, re.I):
            raise InputError(f"{name} does not describe an earthquake. {_FORMATS}")
        return _from_table(data, name, sheet, context)


def _from_xml(data: bytes, name: str, context: _Context) -> EventFacts:
    if is_grid(data):
        return facts_from_grid(data, name=name)
    root = parse_xml(data, name=name)
    if is_message(root):
        return facts_from_jma(root)
    tag = root.tag.rpartition("}")[2]
    if tag == "quakeml":
        return facts_from_quakeml(root, context.earthquake)
    if tag != "nrml" and next(root.iter("{*}earthquake"), None) is None:
        raise InputError(f"{name} does not describe an earthquake. {_FORMATS}")
    return facts_from_nrml(root) if tag == "nrml" else facts_from_event_xml(root)


def _from_json(text: str, context: _Context) -> EventFacts:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid JSON: {error}.") from error
    if not isinstance(document, dict):
        raise InputError("This is a JSON list; give one earthquake, as an object.")
    if comcat.is_comcat(document):
        return comcat.facts_from_comcat(document, context.earthquake)
    if comcat.is_info(document):
        return comcat.facts_from_info(document)
    if {"features", "geometry", "coordinates"} & set(document):
        return facts_from_rupture_json(document)
    return facts_from_dict(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields and fields[key] != value:
            raise InputError(f"The key {key[:40]!r} is given twice; keep one.")
        fields[key] = value
    return fields


def _from_table(data: bytes, name: str, sheet: str, context: _Context) -> EventFacts:
    # Tables need pandas, which the other formats can do without.
    from geolevee.io.earthquakes.peer import facts_from_flatfile
    from geolevee.io.tables.reader import parse_table

    table = parse_table(
        data, name=name, expected=[_FLATFILE_COLUMN], sheet=sheet or None
    )
    table.require(_FLATFILE_COLUMN, remedy=_FORMATS)
    return facts_from_flatfile(
        table, earthquake=context.earthquake, fit_plane=context.needs_planes
    )


def _merged(first: EventFacts, second: EventFacts, name: str) -> EventFacts:
    """The event file's facts, with the planes and the gaps filled from `second`."""
    _check_same_earthquake(first, second, name)
    if not second.planes:
        warn(f"{name} holds no fault planes, so it adds none.")
    taken = {
        key: getattr(second, key)
        for key in ("magnitude", "hypocentre", "tectonic_type", "rake")
        if getattr(first, key) is None and getattr(second, key) is not None
    }
    if taken:
        facts = " and ".join(f"{key.replace('_', ' ')} {v}" for key, v in taken.items())
        warn(f"The event file lacks what {name} supplies: {facts}.")
    return replace(
        first,
        planes=second.planes or first.planes,
        name=first.name or second.name,
        nodal_planes=first.nodal_planes or second.nodal_planes,
        magnitude_type=(second if "magnitude" in taken else first).magnitude_type,
        **taken,
    )


def _check_same_earthquake(first: EventFacts, second: EventFacts, name: str) -> None:
    if first.hypocentre and second.hypocentre and not second.planes:
        gap_km = separation_km(first.hypocentre, second.hypocentre)
        if gap_km > _UNRELATED_KM:
            raise InputError(
                f"{name} has its hypocentre {gap_km:,.0f} km from the event file's; "
                "give files of one earthquake."
            )
    used, other = first.magnitude, second.magnitude
    if used and other and abs(used - other) > _SUSPECT_MAGNITUDE:
        warn(
            f"{name} gives magnitude {other:g}, but {used:g} was used. Check that the "
            "files are of one earthquake, and that this is its moment magnitude."
        )


def _completed(facts: EventFacts, name: str) -> tuple[Event, Inference | None]:
    facts = _with_rake(facts)
    assumed = facts.hypocentre is None and facts.planes
    if assumed:
        facts = replace(facts, hypocentre=centre(facts.planes))
    # The stand-in type lets the rest be checked first.
    event = replace(facts, tectonic_type=facts.tectonic_type or "crustal").to_event()
    if assumed:
        warn(
            f"{name} states no hypocentre, so the middle of the rupture stands for it "
            f"({event.lon:.3f}, {event.lat:.3f}, {event.depth_km:.1f} km deep)."
        )
    if not facts.is_moment_magnitude:
        warn(
            f"{name}: the magnitude {event.magnitude:g} is "
            f"{facts.magnitude_type[:10]}, not moment magnitude, but is used as if it "
            "were. Recordings correct the level of shaking; --magnitude gives Mw when "
            "it is known."
        )
    if event.planes:
        _check_rupture_fits(event, name)
    else:
        warn(
            f"{name} gives no fault planes, so the earthquake is a point source: "
            "distances are averages over the ruptures it could have had, and sigma "
            "allows for that. --rupture can add the planes."
        )
    if facts.tectonic_type:
        return event, None
    inference = infer_tectonic_type(event)
    return event, inference if facts.may_be_interface else inference.off_the_interface()


def likeliest(event: Event, inference: Inference) -> Event:
    """The event with the type that its place suggests, if it suggests one."""
    kind, *others = inference.types
    if inference.is_open:
        raise InputError(
            f"No tectonic type is stated, and it may be {kind} or {others[0]}, "
            f"because {inference.reason}. Give --tectonic-type, or --stations whose "
            "recordings can choose."
        )
    doubt = f" It may also be {others[0]}." if others else ""
    warn(
        f"No tectonic type is stated; {kind} was inferred, because {inference.reason}."
        f"{doubt} --tectonic-type overrides this."
    )
    return replace(event, tectonic_type=kind)


def _with_rake(facts: EventFacts) -> EventFacts:
    """That of the nodal plane along the rupture, or else of the gentler one."""
    if facts.rake is not None or not (nodal := facts.nodal_planes):
        return facts
    if facts.planes:
        chosen = nodal[most_parallel(facts.planes, [one[:2] for one in nodal])]
    else:
        chosen = min(nodal, key=lambda one: one.dip)
    return replace(facts, rake=chosen.rake)


def _check_rupture_fits(event: Event, name: str) -> None:
    """Catalogues and fault models differ by some km; more suggests a wrong file."""
    depths_km = [corner[2] for plane in event.planes for corner in plane]
    beyond_km = max(min(depths_km) - event.depth_km, event.depth_km - max(depths_km), 0)
    beside_km = float(rupture_distances(event, event.lon, event.lat).rjb_km)
    gap_km = math.hypot(beside_km, beyond_km)
    doubt = (
        f"The hypocentre is {gap_km:,.0f} km from the rupture. Check that both are of "
        "one earthquake, and the order and units of their coordinates."
    )
    if gap_km > _UNRELATED_KM:
        raise InputError(doubt)
    if gap_km > _SUSPECT_KM:
        warn(f"{name}: {doubt}")
