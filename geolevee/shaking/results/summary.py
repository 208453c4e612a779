"""The headline figures of a run."""

import math
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import pandas as pd

from geolevee.errors import name_some
from geolevee.geo.grid import Grid
from geolevee.geo.levees import segment_lengths_m
from geolevee.geo.naming import levee_label, naming_columns
from geolevee.measures import parse_measure
from geolevee.models.intensity import SCALES
from geolevee.shaking.estimates.local_terms import FROM_HISTORY, FROM_PGA, terms_in
from geolevee.shaking.estimates.recorded import recordings_in

_PROVENANCE = ("settings", "checksums", "warnings", "tables")
_RECORDINGS = {
    "segments": "recorded on a levee, and used there",
    "sites": "recorded at a site, and shown beside its estimate",
}
_TERMS = {
    FROM_HISTORY: "Places at these stations take a term from their history: {names}.",
    FROM_PGA: "Places at these stations take a term from the recorded PGA: {names}.",
}


def summarise(
    metadata: Mapping[str, Any], layers: Mapping[str, pd.DataFrame], grid: Grid | None
) -> dict[str, Any]:
    """What was fitted, how much was estimated, and the strongest shaking on a levee."""
    summary = {
        key: deepcopy(metadata[key]) for key in metadata if key not in _PROVENANCE
    }
    summary["rows"] = {name: len(layer) for name, layer in layers.items()}
    if grid is not None:
        rows, columns = grid.shape
        crs = grid.crs.to_string()
        summary["grid"] = {"rows": rows, "columns": columns, "crs": crs}
    levees = layers.get("levees")
    placed = [layers[key] for key in _RECORDINGS if key in layers]
    for name, facts in summary["measures"].items():
        if levees is not None and levees[f"{name}_max"].notna().any():
            peak = levees.loc[levees[f"{name}_max"].idxmax()]
            facts["levee_maximum"] = {
                "value": peak[f"{name}_max"],
                **peak[naming_columns(levees)],
                "chainage_m": peak[f"{name}_max_chainage_m"],
            }
        for source in _TERMS:
            taken = (terms_in(one, parse_measure(name), source) for one in placed)
            if stations := sorted({station for each in taken for station in each}):
                facts[f"terms_from_{source}"] = stations
        for layer in [key for key in _RECORDINGS if key in layers]:
            if len(shown := recordings_in(layers[layer], parse_measure(name))):
                highest = shown.groupby("station")["recorded"].max()
                facts[f"recorded_at_{layer}"] = highest.sort_values(
                    ascending=False
                ).to_dict()
    if summary.get("intensity"):
        summary["intensity"] |= intensity_on_levees(summary["intensity"], layers)
    return summary


def intensity_on_levees(
    facts: Mapping[str, Any], layers: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    """The highest, and the length in each class from the highest down."""
    name, levees = facts["scale"], layers.get("levees")
    if levees is None or levees[name].isna().all():
        return {}
    peak, segments = levees.loc[levees[name].idxmax()], layers["segments"]
    length_m = pd.Series(segment_lengths_m(segments), segments.index)
    totals = length_m.groupby(segments[f"{name}_class"]).sum()
    return {
        "levee_maximum": {
            "value": peak[name],
            **{key: peak[f"{name}_{key}"] for key in ("sigma", "class", "chainage_m")},
            **peak[naming_columns(levees)],
        },
        "length_m": totals.reindex(SCALES[name].classes[::-1]).dropna().to_dict(),
    }


def _intensity_text(facts: Mapping[str, Any]) -> list[str]:
    """The lines about the `intensity` of a summary."""
    origin = f"converted from {parse_measure(facts['source']).label}"
    if count := facts["intensities_used"]:
        origin = f"kriged from {count:,} observed"
    lines = [f"{SCALES[facts['scale']].label}: {origin}"]
    if peak := facts.get("levee_maximum"):
        # Cut, not rounded, so that the number stays within its class.
        value = math.floor(peak["value"] * 10 + 1e-9) / 10
        lengths = (f"{k} on {m / 1000:,.2f} km" for k, m in facts["length_m"].items())
        lines += [
            f"  highest on a levee: {peak['class']} ({value:.1f}, sigma "
            f"{peak['sigma']:.1f}) on {levee_label(peak)} at "
            f"{peak['chainage_m']:,.0f} m",
            f"  by class: {', '.join(lengths)}",
        ]
    return lines


def summary_text(summary: Mapping[str, Any]) -> str:
    event = summary["event"]
    lines = [
        f"{event.get('name') or 'Earthquake'}: M {event['magnitude']:g}, "
        f"{event['tectonic_type']}, "
        f"{'finite rupture' if event['planes'] else 'point source'}",
        f"Model {summary['model']}; results are the {summary['component']} component",
    ]
    for name, facts in summary["measures"].items():
        count = facts.get("intensities_used")
        lines.append(
            f"{parse_measure(name).label}: method {facts['method']}, "
            f"{facts['stations_used']:,} of {summary['rows']['stations']:,} stations"
            f"{f' ({count:,} by their intensity)' if count else ''}, "
            f"event term {facts['event_term']:+.3f}"
        )
        if peak := facts.get("levee_maximum"):
            amount = f"{peak['value']:.3g} {facts['unit']}"
            lines.append(
                f"  highest on a levee: {amount} on "
                f"{levee_label(peak)} at {peak['chainage_m']:,.0f} m"
            )
        for source, sentence in _TERMS.items():
            if stations := facts.get(f"terms_from_{source}"):
                lines.append("  " + sentence.format(names=name_some(stations)))
        for layer, words in _RECORDINGS.items():
            if shown := facts.get(f"recorded_at_{layer}"):
                texts = (f"{v:.3g} {facts['unit']} by {k}" for k, v in shown.items())
                lines.append(f"  {words}: {name_some(texts)}")
    if facts := summary.get("intensity"):
        lines += _intensity_text(facts)
    return "\n".join(lines)
