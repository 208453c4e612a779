"""A history, added to a result that was made without one."""

from collections import ChainMap
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from geolevee.errors import InputError, holding_warnings, warn
from geolevee.geo.levees import segment_lengths_m
from geolevee.io.earthquakes.event_json import facts_from_dict
from geolevee.io.history import read_history
from geolevee.measures import Measure, parse_measure
from geolevee.models.catalogue import choose_model
from geolevee.settings.shaking import Shake
from geolevee.shaking.estimates.levee_figures import (
    OnLevees,
    highest_and_mean,
    highest_intensity,
)
from geolevee.shaking.estimates.local_terms import (
    FROM_HISTORY,
    LocalTerms,
    describe_history,
    terms_in,
)
from geolevee.shaking.results.stored import Stored
from geolevee.shaking.scenario import Scenario
from geolevee.shaking.stations.history_terms import Terms, refuse_own_earthquake

_PLACES = ("segments", "levees", "sites")
_REMEDY = "Run geolevee shake again, with this --history."


def with_history(stored: Stored, source: Any) -> Stored:
    """Its segments and sites take the terms, in memory; never a second time."""
    if source is None:
        return stored
    history, facts = read_history(source), stored.metadata
    if earlier := facts.get("history"):
        if earlier["digest"] != history.digest:
            raise InputError(f"{stored.name} already has another history. {_REMEDY}")
        warn(f"{stored.name} already has this history, so it is not applied again.")
        return stored
    scenario = _scenario(stored)
    refuse_own_earthquake(history, scenario.event)
    within_m = facts["settings"].get("recording_within", Shake.recording_within_m)
    changed = {name: stored.layer(name) for name in _PLACES if stored.has(name)}
    measures = [parse_measure(name) for name in facts["measures"]]
    scale = facts.get("intensity")
    # Every measure, since the others' columns reach the results too.
    for measure in measures:
        follows = scale["scale"] if scale and scale["source"] == measure.column else ""
        field = replace(stored, measure=measure).field
        terms = Terms.of(history, scenario, measure)
        local = LocalTerms(field, terms, None, follows, scenario.event.magnitude)
        if "sites" in changed:
            changed["sites"] = local.at_sites(changed["sites"], within_m)
        if "segments" in changed:
            segments = local.on_segments(changed["segments"], within_m)
            levees = _levees(changed["levees"], segments, measure, follows)
            changed |= {"segments": segments, "levees": levees}
    described = describe_history(history, changed, measures)
    layers = ChainMap(changed, cast(Any, stored.layers))
    return replace(stored, layers=layers, metadata=facts | {"history": described})


def _levees(
    levees: pd.DataFrame, segments: pd.DataFrame, measure: Measure, intensity: str
) -> Any:
    """Where a segment took a term, its levee's highest and mean follow the segments."""
    levee_row, ids = pd.factorize(segments["levee_id"])
    middle_m = (segments["from_m"] + segments["to_m"]).to_numpy() / 2
    parts, length_m = (
        [OnLevees(segments, levee_row, middle_m)],
        segment_lengths_m(segments),
    )
    columns = highest_and_mean(measure.column, parts, length_m, len(ids))
    if intensity:
        columns |= highest_intensity(intensity, parts, len(ids))
    touched = segments["levee_id"][terms_in(segments, measure, FROM_HISTORY).index]
    levees, rows = levees.copy(), levees["levee_id"].isin(touched)
    for name, values in columns.items():
        levees.loc[rows, name] = values[ids.get_indexer(levees["levee_id"][rows])]
    return levees


def _scenario(stored: Stored) -> Scenario:
    """The model's own site term is needed, lest it count twice."""
    facts = stored.metadata
    event = facts_from_dict(facts["event"]).to_event()
    if facts.get("site_table"):
        raise InputError(f"{stored.name} was made with a site table. {_REMEDY}")
    try:
        with holding_warnings():
            return Scenario(event, choose_model(facts["model"], event))
    except InputError as error:
        raise InputError(
            f"The model {facts['model']} of {stored.name} is not at hand. {_REMEDY}"
        ) from error
