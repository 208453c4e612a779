"""The headline figures of a run."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import pandas as pd

from geolevee.errors import name_some
from geolevee.geo.grid import Grid
from geolevee.geo.naming import levee_label, naming_columns
from geolevee.measures import parse_measure
from geolevee.shaking.estimates.recorded import recordings_in

_PROVENANCE = ("settings", "checksums", "warnings")
_RECORDINGS = {
    "segments": "recorded on a levee, and used there",
    "sites": "recorded at a site, and shown beside its estimate",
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
    for name, facts in summary["measures"].items():
        if levees is not None and levees[f"{name}_max"].notna().any():
            peak = levees.loc[levees[f"{name}_max"].idxmax()]
            facts["levee_maximum"] = {
                "value": peak[f"{name}_max"],
                **peak[naming_columns(levees)],
                "chainage_m": peak[f"{name}_max_chainage_m"],
            }
        for layer in [key for key in _RECORDINGS if key in layers]:
            if len(shown := recordings_in(layers[layer], parse_measure(name))):
                highest = shown.groupby("station")["recorded"].max()
                facts[f"recorded_at_{layer}"] = highest.sort_values(
                    ascending=False
                ).to_dict()
    return summary


def summary_text(summary: Mapping[str, Any]) -> str:
    event = summary["event"]
    source = "finite rupture" if event["planes"] else "point source"
    lines = [
        f"{event.get('name') or 'Earthquake'}: M {event['magnitude']:g}, "
        f"{event['tectonic_type']}, {source}",
        f"Model {summary['model']}; results are the {summary['component']} component",
    ]
    for name, facts in summary["measures"].items():
        lines.append(
            f"{parse_measure(name).label}: method {facts['method']}, "
            f"{facts['stations_used']:,} of {summary['rows']['stations']:,} stations, "
            f"event term {facts['event_term']:+.3f}"
        )
        if peak := facts.get("levee_maximum"):
            lines.append(
                f"  highest on a levee: {peak['value']:.3g} {facts['unit']} on "
                f"{levee_label(peak)} at {peak['chainage_m']:,.0f} m"
            )
        for layer, words in _RECORDINGS.items():
            if shown := facts.get(f"recorded_at_{layer}"):
                texts = (f"{v:.3g} {facts['unit']} by {k}" for k, v in shown.items())
                lines.append(f"  {words}: {name_some(texts)}")
    return "\n".join(lines)
