"""The tables of the shaking report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geolevee.errors import name_some
from geolevee.geo.attributes import numbers_in
from geolevee.geo.naming import levee_label, levee_labels
from geolevee.kriging.covariance import Structure
from geolevee.language import tr
from geolevee.report.page import show
from geolevee.report.places import Places
from geolevee.report.samples import levee_name
from geolevee.report.subject import Subject
from geolevee.shaking.estimates.local_terms import FROM_HISTORY, FROM_PGA, terms_in
from geolevee.shaking.estimates.recorded import recordings_in

MOST_NAMES = 40
EXACT = "recorded"
# The classes of Kwak et al. (2012), Table 1.
_CLASSES = {
    "Distance to the rupture": (20, 50, "km"),
    "Vs30": (180, 360, "m/s"),
    "PGA": (0.1, 0.5, "g"),
}


def station_counts(subject: Subject) -> pd.DataFrame:
    """See `geolevee.plot.station_counts`."""
    prior, table = subject.used.prior, subject.network.table[subject.fit.used]
    pga = numbers_in(table, "pga")
    rows = []
    for (quantity, (low, high, unit)), values in zip(
        _CLASSES.items(), (prior.rrup_km, prior.vs30, pga), strict=True
    ):
        classes = {
            f"< {low} {unit}": values < low,
            f"{low}–{high} {unit}": (low <= values) & (values <= high),
            f"> {high} {unit}": values > high,
            "unknown": np.isnan(values),
        }
        rows += [(quantity, name, int(held.sum())) for name, held in classes.items()]
    return pd.DataFrame(rows, columns=["quantity", "range", "stations"])


def stretches(subject: Subject, found: pd.DataFrame) -> pd.DataFrame:
    """`found` comes from `most_shaken`."""
    chainages = {"from_m": "From (m)", "to_m": "To (m)", "peak_m": "Peak at (m)"}
    table = levee_labels(found).to_frame("levee_id")
    table = table.join(found[list(chainages)].round().astype(int))
    table = table.rename(columns={"levee_id": "Levee", **chainages})
    return table.assign(**_estimates(subject, found, found["low"], found["high"]))


def strongest_sites(
    subject: Subject, places: Places, names: pd.Series, count: int
) -> pd.DataFrame:
    """`names` has one for each site. The index holds the sites' positions."""
    assert places.sites is not None
    sites = places.sites.reset_index(drop=True)
    top = sites.loc[sites[subject.measure.column].dropna().nlargest(count).index]
    lon, lat = places.site_positions[:, top.index]
    return pd.DataFrame(
        {
            "Site": names.to_numpy()[top.index],
            "Latitude, longitude": list(map("{:.4f}, {:.4f}".format, lat, lon)),
            **_estimates(subject, top, *subject.interval(top)),
        }
    ).set_axis(top.index)


def recordings(subject: Subject, layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The segments, then the sites, that show a recording; the highest first."""
    name, rows = subject.measure.column, []
    for kind, layer in _segments_and_sites(layers).items():
        shown = recordings_in(layer, subject.measure)
        for row, one in shown.sort_values("recorded", ascending=False).iterrows():
            place = layer.loc[row]
            where = _where(kind, row, place)
            estimate = place[f"{name}_estimated" if kind == "segments" else name]
            station = one["station"], round(one["station_m"]), one["recorded"]
            rows.append((where, *station, estimate, place[name]))
    headings = ["Where", "Station", "Away (m)", "As recorded", "Estimated", "Used"]
    return pd.DataFrame(rows, columns=headings)


def terms(subject: Subject, layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The segments and sites that took a station's term; the highest first."""
    name, rows = subject.measure.column, []
    sources = {FROM_HISTORY: tr("other earthquakes"), FROM_PGA: tr("its recorded PGA")}
    for kind, layer in _segments_and_sites(layers).items():
        for source, words in sources.items():
            for row, station in terms_in(layer, subject.measure, source).items():
                place = layer.loc[row]
                term, used = place[f"{name}_term"], place[name]
                values = term, used / np.exp(term), used, place[f"{name}_sigma"]
                rows.append((_where(kind, row, place), station, words, *values))
    headings = ["Where", "Station", "Learnt from", "Term (ln)", "Estimated", "Used"]
    table = pd.DataFrame(rows, columns=[*headings, "Sigma (ln)"])
    return table.sort_values("Used", ascending=False)


def _segments_and_sites(layers: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    kinds = [kind for kind in ("segments", "sites") if kind in layers]
    return {kind: layers[kind].reset_index(drop=True) for kind in kinds}


def _where(kind: str, row: int, place: pd.Series) -> str:
    if kind != "segments":
        return f"site {row + 1}"
    ends = f"{place['from_m']:,.0f} to {place['to_m']:,.0f} m"
    return f"{levee_name(levee_label(place))}, {ends}"


def overview(
    subjects: Sequence[Subject],
    peaks: Mapping[str, Mapping[str, Any]],
    scores: Mapping[str, pd.DataFrame],
) -> pd.DataFrame:
    """A row a measure. `peaks` holds the first row of its stretches or sites."""
    rows = []
    for subject in subjects:
        name, recorded = subject.measure.column, np.exp(subject.used.ln_value)
        row: dict[str, Any] = {"Measure": subject.axis_label.replace(" ", "\xa0")}
        if peak := peaks.get(name):
            row["Highest estimate"] = peak[subject.axis_label]
            row["90% interval"], row["Where"] = peak["90% interval"], place_of(peak)
        row["Stations in use"] = len(recorded)
        if subject.fit.reported.any():
            row["Intensities in use"] = int(subject.fit.reported.sum())
        row["Highest recorded"] = recorded.max() if recorded.size else np.nan
        if name in scores:
            row["RMS error (ln)"] = scores[name]["rmse_ln"].get(subject.method, np.nan)
        rows.append(row)
    return pd.DataFrame(rows)


def place_of(peak: Mapping[str, Any]) -> str:
    if "Levee" in peak:
        return f"{levee_name(peak['Levee'])} at\xa0{peak['Peak at (m)']:,}\xa0m"
    return f"site {peak['Site']}"


def scores_of(subject: Subject, scores: pd.DataFrame) -> pd.DataFrame:
    excess = zip(scores["excess"], scores["margin"], strict=True)
    unit = subject.measure.unit
    columns = {
        "Method": [
            m + "\xa0(this\xa0run)" * (m == subject.method) for m in scores.index
        ],
        "RMS error (ln)": scores["rmse_ln"].map("{:.3f}".format),
        "Above this run's": [
            f"{by:+z.3f}\xa0±\xa0{margin:.3f}" if np.isfinite(by) else None
            for by, margin in excess
        ],
        "Bias (ln)": scores["bias_ln"].map("{:+z.3f}".format),
        "Inside 90% interval": scores["coverage_90"].map("{:.0%}".format),
        f"Mean error ({unit})": scores["error_mean"].round(4),
        f"SD of error ({unit})": scores["error_sd"],
    }
    return pd.DataFrame(columns)


def errors_by_method(
    subjects: Sequence[Subject], scores: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    rows = [
        {"Measure": one.measure.label, "Stations": table["stations"].iloc[0]}
        | table["rmse_ln"].to_dict()
        for one in subjects
        if (table := scores.get(one.measure.column)) is not None
    ]
    return pd.DataFrame(rows)


def outlier_decisions(subjects: Sequence[Subject]) -> pd.DataFrame:
    """A row for each station and measure that was rejected, or kept though in doubt."""
    rows = [
        {
            "Station": subject.network.names[row],
            "Measure": subject.axis_label.replace(" ", "\xa0"),
            "Recorded": np.exp(subject.fit.recordings.ln_value[row]),
            "Distance (km)": subject.fit.recordings.prior.rrup_km[row],
            "Used": bool(subject.fit.used[row]),
            "Reason": note,
        }
        for subject in subjects
        for row, note in enumerate(subject.fit.notes)
        if subject.fit.judged[row]
    ]
    return pd.DataFrame(sorted(rows, key=lambda row: row["Station"]))


def unused_stations(subjects: Sequence[Subject]) -> pd.DataFrame:
    """The other stations left out, grouped by reason; like measures share a row."""
    groups: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for subject in subjects:
        others = ~(subject.fit.used | subject.fit.reported | subject.fit.judged)
        names = pd.Series(subject.network.names[others])
        for note, group in names.groupby(subject.fit.notes[others]):
            groups[note, tuple(group)].append(subject.measure.label)
    rows: list[dict[str, Any]] = [
        {
            "Reason": note,
            "Measures": "all" if len(labels) == len(subjects) > 1 else labels,
            "Count": len(names),
            # This translates "and 5 more", and leaves the names.
            "Stations": tr("{names}", names=name_some(names, most=MOST_NAMES)),
        }
        for (note, names), labels in groups.items()
    ]
    return pd.DataFrame(sorted(rows, key=lambda row: -row["Count"]))


def fitted_parameters(subjects: Sequence[Subject]) -> pd.DataFrame:
    rows = []
    for subject in subjects:
        estimator = subject.fit.conditioned.estimator
        parts = [_structure(part) for part in estimator.covariance.structures]
        if estimator.nugget_power:
            parts.append(f"the nugget grows as Vs30^{estimator.nugget_power:.2g}")
        if estimator.scaled_by_phi:
            parts.append("all times the model's φ²")
        rows.append(
            {
                "Measure": subject.measure.label,
                "Event term (ln)": subject.fit.conditioned.event_term,
                "Nugget": estimator.covariance.nugget,
                "Covariance": "; ".join(parts),
            }
        )
    return pd.DataFrame(rows)


def _structure(part: Structure) -> str:
    rays = f" or {show(part.rays.angle_rad)} rad about the source" if part.rays else ""
    return f"{part.shape}, sill {show(part.sill)}, {show(part.length_km)} km{rays}"


def _estimates(
    subject: Subject, rows: pd.DataFrame, low: Any, high: Any
) -> dict[str, Any]:
    ends = zip(low, high, strict=True)
    return {
        subject.axis_label: rows[subject.measure.column].to_numpy(),
        "90% interval": [
            EXACT if least == most else f"{show(least)}\xa0to\xa0{show(most)}"
            for least, most in ends
        ],
        "Vs30 (m/s)": rows["vs30"].to_numpy(),
        "Station (km)": rows["station_km"].to_numpy(),
    }
