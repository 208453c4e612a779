"""A history, added to a result that was made without one."""

from collections import ChainMap
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from geolevee.errors import InputError, holding_warnings, warn
from geolevee.geo.levees import segment_lengths_m
from geolevee.io.earthquakes.event_json import facts_from_dict
from geolevee.io.history import read_history
from geolevee.measures import Measure, parse_measure
from geolevee.models.catalogue import choose_model
from geolevee.settings.shaking import Shake
from geolevee.shaking.estimates.local_terms import (
    FROM_HISTORY,
    LocalTerms,
    describe_history,
    terms_in,
)
from geolevee.shaking.results.stored import Stored
from geolevee.shaking.scenario import Scenario
from geolevee.shaking.stations.history_terms import Terms, refuse_own_earthquake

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
    scenario, measure, intensity = _scenario(stored), stored.measure, ""
    refuse_own_earthquake(history, scenario.event)
    if measure.is_intensity:
        measure, intensity = parse_measure(facts["intensity"]["source"]), measure.column
    field, terms = (
        replace(stored, measure=measure).field,
        Terms.of(history, scenario, measure),
    )
    local = LocalTerms(field, terms, None, intensity, scenario.event.magnitude)
    within_m = facts["settings"].get("recording_within", Shake.recording_within_m)
    steps: dict[str, Any] = {"segments": local.on_segments, "sites": local.at_sites}
    changed = {
        name: step(stored.layer(name), within_m)
        for name, step in steps.items()
        if stored.has(name)
    }
    described = describe_history(history, changed, [measure])
    if "segments" in changed and not intensity:
        changed["levees"] = _levees(
            stored.layer("levees"), changed["segments"], measure
        )
    layers = ChainMap(changed, cast(Any, stored.layers))
    return replace(stored, layers=layers, metadata=facts | {"history": described})


def _levees(levees: pd.DataFrame, segments: pd.DataFrame, measure: Measure) -> Any:
    """Where a segment took a term, its levee's highest and mean follow the segments."""
    name, levees = measure.column, levees.copy()
    touched = segments["levee_id"][terms_in(segments, measure, FROM_HISTORY).index]
    for levee_id in touched.unique():
        own = segments[segments["levee_id"] == levee_id].dropna(subset=name)
        peak, row = own.loc[own[name].idxmax()], levees["levee_id"] == levee_id
        mean = np.average(own[name], weights=segment_lengths_m(own))
        levees.loc[row, f"{name}_max"], levees.loc[row, f"{name}_mean"] = (
            peak[name],
            mean,
        )
        levees.loc[row, f"{name}_max_chainage_m"] = (peak["from_m"] + peak["to_m"]) / 2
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
