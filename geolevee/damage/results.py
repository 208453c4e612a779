"""What `fragility` and `damage` write and print."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from geolevee.damage.assessment import Assessment
from geolevee.damage.fitting import FragilityFit
from geolevee.geo.naming import levee_labels
from geolevee.io.fragility_file import FILE_NAME, write_fragility
from geolevee.io.output import styles
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.inspection import write_inspection_list
from geolevee.io.output.readable import Column
from geolevee.io.output.styles import STRONG, class_colours
from geolevee.language import tr

# The same classes for every result, so that maps can be compared.
PROBABILITY_BREAKS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_STRETCHES_SHOWN = 5


def write_assessment(
    assessment: Assessment, folder: Path, warnings: Sequence[str]
) -> None:
    """damage.gpkg and the inspection list."""
    names = ("segments", "stretches", "reaches", "levees")
    by_probability = styles.probability("line", "p_exceed", PROBABILITY_BREAKS)
    write_geopackage(
        folder / "damage.gpkg",
        {name: getattr(assessment, name) for name in names},
        kind="damage",
        styles=dict.fromkeys(names, by_probability)
        | {"stretches": styles.ranked("p_mean", PROBABILITY_BREAKS)},
        metadata={
            "fragility": asdict(assessment.fragility),
            "settings": assessment.settings,
            "total": assessment.total,
            "shaking": assessment.shaking,
            "warnings": warnings,
        },
    )
    event = assessment.shaking["event"]["name"]
    title = tr("Where to inspect first: {event}", event=event)
    write_inspection_list(
        assessment.stretches,
        folder,
        title=title if event else tr("Where to inspect first"),
        columns=stretch_columns(assessment),
        breaks=PROBABILITY_BREAKS,
        notes=[*_meaning(assessment), *warnings, *assessment.shaking["warnings"]],
    )


def stretch_columns(assessment: Assessment) -> list[Column]:
    """What a crew is told of a stretch, besides its place."""
    measure = assessment.fragility.measure
    highest = "Highest {measure} ({unit})" if measure.unit else "Highest {measure}"
    return [
        Column("p_mean", "Probability for a segment", 3),
        Column("p_exceed", "Probability anywhere in it", 3),
        Column("expected_m", "Expected length (m)", 0),
        Column(
            f"{measure.column}_max",
            highest.format(measure=measure.label, unit=measure.unit),
            {"g": 3, "cm/s": 1}.get(measure.unit, 2),
        ),
    ]


def _meaning(assessment: Assessment) -> list[str]:
    threshold = (
        "These are probabilities that the shaking passed a threshold, not that a levee "
        "is damaged."
    )
    return [
        headline(assessment),
        *[threshold] * (assessment.fragility.segment_m is None),
        "Start at rank 1. A stretch with no rank has no estimate. Neither it nor a "
        "stretch that is not listed is known to be safe.",
        "Chainage is measured along the levee's line. Positions are WGS84 degrees.",
    ]


def write_fit(fit: FragilityFit, folder: Path, warnings: Sequence[str]) -> None:
    """fragility.toml, and survey.gpkg for checking the join on a map."""
    fragility, table = fit.fragility, fit.table
    remarks = {}
    for group in fragility.curves:
        rows = table[table["group"] == group] if fragility.group else table
        first = rows.iloc[0]
        ends = zip(rows["median_low"], rows["median_high"], strict=True)
        medians = ", ".join(f"{low:.3g} to {high:.3g}" for low, high in ends)
        remarks[group] = [
            f"From {first['segments']} segments, of which {first['reached']} damaged.",
            f"90% intervals: medians {medians}; dispersion "
            f"{first['dispersion_low']:.2f} to {first['dispersion_high']:.2f}.",
        ]
    write_fragility(fragility, folder / FILE_NAME, remarks=remarks)
    names = ["none", *fragility.levels]
    damage = np.array([*names, None])[fit.segments["level"].fillna(-1).astype(int)]
    colours = dict(zip(names, class_colours(STRONG, len(names)), strict=True))
    write_geopackage(
        folder / "survey.gpkg",
        {"segments": fit.segments.assign(damage=damage)},
        kind="survey",
        styles={"segments": styles.categorised("line", "damage", colours)},
        metadata={"settings": fit.settings, "warnings": warnings},
    )


def summarise(assessment: Assessment) -> dict[str, Any]:
    """The figures that `--json` prints."""
    stretches = assessment.stretches.drop(columns="geometry").head(_STRETCHES_SHOWN)
    stretches = stretches.astype(object).where(stretches.notna(), None)
    return {
        "im": assessment.fragility.measure.column,
        "settings": assessment.settings,
        "total": assessment.total,
        "stretches": len(assessment.stretches),
        "first_stretches": stretches.to_dict("records"),
        "earthquake": assessment.shaking["event"]["name"],
        "shaking_warnings": assessment.shaking["warnings"],
    }


def headline(assessment: Assessment) -> str:
    """What counts as damage, and how much of it to expect."""
    fragility, total = assessment.fragility, assessment.total
    what = fragility.source
    if fragility.segment_m is not None:
        what = f"Damage of level {assessment.settings['level']} or worse"
    unknown = f", including {total['unestimated_m']:,.0f} m with no estimate"
    at_least = "at least " if total["unestimated_m"] else ""
    return (
        f"{what}: expected on {total['expected_known_m']:,.0f} m of "
        f"{total['length_m'] - total['unestimated_m']:,.0f} m (90% interval "
        f"{total['damaged_low_m']:,.0f} to {total['damaged_high_m']:,.0f} m"
        f"{unknown if total['unestimated_m'] else ''}). The probability of it "
        f"somewhere is {at_least}{total['p_exceed_known']:.2g}."
    )


def summary_text(assessment: Assessment) -> str:
    stretches = assessment.stretches
    ranked = stretches.assign(levee=levee_labels(stretches)).dropna(subset="rank")
    lines = [
        headline(assessment),
        f"{len(ranked):,} stretches have a probability of "
        f"{assessment.settings['inspect_above']:g} or more; the highest of any segment "
        f"is {assessment.segments['p_exceed'].max():.2g}.",
    ]
    lines += [
        f"  {row.rank}. {row.levee}, {row.from_m:,.0f} to {row.to_m:,.0f} m: "
        f"{row.p_mean:.2f} a segment, {row.p_exceed:.2f} anywhere"
        + (f"; {row.note}" if isinstance(row.note, str) else "")
        for row in ranked.head(_STRETCHES_SHOWN).itertuples()
    ]
    if count := len(assessment.shaking["warnings"]):
        lines.append(f"The warnings of geolevee shake ({count}) apply here too.")
    return "\n".join(lines)
