"""USGS's descriptions of an earthquake: ComCat's GeoJSON and ShakeMap's `info.json`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from geolevee.errors import InputError
from geolevee.io.earthquakes.facts import (
    EventFacts,
    NodalPlane,
    optional_number,
    origin_time,
    position,
)
from geolevee.io.earthquakes.shakemap import facts_from_origin

_PROBABILITIES = {
    "crustal": "ProbabilitySubductionCrustal",
    "interface": "ProbabilitySubductionInterface",
    "slab": "ProbabilitySubductionIntraslab",
}
# Words in the names of ShakeMap 4's sets of models, and of version 3's regimes.
_TYPE_WORDS = {
    "interface": ("interface", "szinter"),
    "slab": ("slab", "szintra"),
    "crustal": ("crustal", "stable", "volcanic", "acr (shallow)", "scr"),
}
# With less of ShakeMap's weight than this, its choice of type is itself in doubt.
_DECISIVE = 0.7


def is_comcat(document: Mapping[str, Any]) -> bool:
    features = document.get("features", [document])
    first = features[0] if isinstance(features, list) and features else None
    properties = first.get("properties") if isinstance(first, dict) else None
    return isinstance(properties, dict) and "mag" in properties


def is_info(document: Mapping[str, Any]) -> bool:
    part = document.get("input")
    return isinstance(part, dict) and "event_information" in part


def ranked_products(detail: Mapping[str, Any], kind: str) -> list[dict[str, Any]]:
    """An earthquake's standing products of one kind, the preferred one first."""
    products = (detail["properties"].get("products") or {}).get(kind, [])
    # A superseded version can outweigh the one that replaced it.
    current = {
        (one.get("source"), one.get("code")): one
        for one in sorted(products, key=lambda one: one.get("updateTime", 0))
    }
    return sorted(
        (one for one in current.values() if one.get("status") != "DELETE"),
        key=lambda one: (one.get("preferredWeight", 0), one.get("updateTime", 0)),
        reverse=True,
    )


def facts_from_comcat(document: Mapping[str, Any], wanted: str | None) -> EventFacts:
    """One earthquake's detail, or the one with the id `wanted` in a search's result."""
    with _laid_out("ComCat's GeoJSON"):
        features = document.get("features", [document])
        if len(features) > 1:
            ids = [str(feature.get("id")) for feature in features]
            if wanted not in ids:
                raise InputError(
                    f"It holds {len(ids):,} earthquakes; choose one by its id, as in "
                    f"--earthquake {ids[0]}."
                )
            features = [features[ids.index(str(wanted))]]
        properties = features[0]["properties"]
        point = features[0]["geometry"]["coordinates"]
        # EMSC's third coordinate is a height, and its depth is a property.
        point = [*point[:2], properties["depth"]] if "depth" in properties else point
        facts = EventFacts(
            magnitude=optional_number(properties["mag"], "The magnitude"),
            magnitude_type=str(
                properties.get("magType") or properties.get("magtype") or ""
            ),
            hypocentre=position(point, "the point"),
            name=str(properties.get("place") or ""),
            time=_time(properties.get("time")),
        )
        return _with_mechanism(facts, features[0])


def moment_of(since_1970_ms: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=since_1970_ms)


def _time(value: Any) -> str:
    """USGS counts milliseconds, and EMSC writes the time out."""
    is_count = isinstance(value, int | float) and abs(value) < 1e13
    return origin_time(moment_of(value) if is_count else value)


def _with_mechanism(facts: EventFacts, detail: Mapping[str, Any]) -> EventFacts:
    """The first nodal planes, and a tensor's magnitude if the catalogue's is not Mw."""
    products = [
        product.get("properties") or {}
        for kind in ("moment-tensor", "focal-mechanism")
        for product in ranked_products(detail, kind)
    ]
    sizes = [one["derived-magnitude"] for one in products if "derived-magnitude" in one]
    if sizes and not facts.is_moment_magnitude:
        size = optional_number(sizes[0], "The moment tensor's magnitude")
        facts = replace(facts, magnitude=size, magnitude_type="Mw")
    return replace(facts, nodal_planes=next(filter(None, map(_planes, products)), []))


def _planes(properties: Mapping[str, Any]) -> list[NodalPlane]:
    planes = []
    for prefix in ("nodal-plane-1-", "nodal-plane-2-"):
        strike, dip, rake, slip = (
            optional_number(properties.get(prefix + key), prefix + key)
            for key in ("strike", "dip", "rake", "slip")
        )
        rake = slip if rake is None else rake
        if strike is not None and dip is not None and rake is not None:
            planes.append(NodalPlane(strike, dip, rake))
    return planes


def facts_from_info(document: Mapping[str, Any]) -> EventFacts:
    with _laid_out("ShakeMap's info.json"):
        stated = document["input"]["event_information"]
        facts = facts_from_origin(
            {
                "lon": stated.get("longitude"),
                "lat": stated.get("latitude"),
                "depth": stated.get("depth"),
                "mag": stated.get("magnitude"),
                "mech": stated.get("src_mech"),
                "title": stated.get("location"),
                "time": stated.get("origin_time"),
            }
        )
        weights = _type_weights(document)
        kind = max(weights, key=weights.__getitem__)
        decisive = weights[kind] >= _DECISIVE
        return replace(facts, tectonic_type=kind if decisive else None)


def _type_weights(document: Mapping[str, Any]) -> dict[str, float]:
    """`TectonicRegion` is no guide: it says Subduction for crustal Kumamoto too."""
    strec = document.get("strec") or {}
    chances = {k: float(strec.get(key) or 0) for k, key in _PROBABILITIES.items()}
    # Away from subduction zones they are all about 0.
    if sum(chances.values()) > 0.5:
        return chances
    models = (document.get("multigmpe") or {}).get("PGA") or {}
    sets = [str(one.get("name")) for one in models.get("gmpes", []) if "name" in one]
    named = list(zip(sets, models.get("weights", []), strict=False))
    regime = document["input"]["event_information"].get("tectonic_regime")
    weights = dict.fromkeys(_TYPE_WORDS, 0.0)
    for name, weight in named or [(str(regime), 1)]:
        for kind, words in _TYPE_WORDS.items():
            if any(word in name.lower() for word in words):
                weights[kind] += float(weight)
                break
    return weights


@contextmanager
def _laid_out(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"This is not laid out as {what} ({type(error).__name__}: {error}); "
            "fetch it again."
        ) from error
