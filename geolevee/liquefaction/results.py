"""What `liquefaction` writes and prints."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geolevee.damage.results import PROBABILITY_BREAKS
from geolevee.geo.levees import segment_lengths_m
from geolevee.geo.naming import levee_labels
from geolevee.io.output import styles
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.inspection import write_inspection_list
from geolevee.io.output.readable import Column
from geolevee.language import tr, translated
from geolevee.liquefaction.levees import MAP_FIELD
from geolevee.liquefaction.screening import Screening
from geolevee.liquefaction.status import as_shown

GEOPACKAGE = "liquefaction.gpkg"
PL_BREAKS = (0, 5, 15)
LIMITS = (
    "This is a screen of level ground. It gives neither the settlement of a crest nor "
    "a probability of breach.",
    "Clay and peat are not assessed, and are not thereby safe.",
)
MAP_MODEL = (
    "The coarse map model (Zhu and others, 2017) gives the share of the ground that "
    "liquefies, from layers with cells of about 1 km. It knows nothing of the borings, "
    "and it changes no rank."
)
_SHOWN = 5


def write_screening(found: Screening, folder: Path, warnings: Sequence[str]) -> None:
    """liquefaction.gpkg and, if there are levees, the inspection list."""
    names = ("borings", "segments", "stretches", "tests")
    layers = {name: getattr(found, name) for name in names}
    write_geopackage(
        folder / GEOPACKAGE,
        {name: layer for name, layer in layers.items() if layer is not None},
        kind="liquefaction",
        styles={
            "borings": styles.graduated("point", "pl", PL_BREAKS, status="screened"),
            "segments": styles.graduated(
                "line",
                "p_pl_5",
                PROBABILITY_BREAKS,
                unit=tr("probability"),
                ramp=styles.PROBABILITY,
                status="screened",
            ),
            "stretches": styles.ranked("p_pl_15", PROBABILITY_BREAKS),
        },
        metadata={
            "limits": limits(found),
            "settings": found.settings,
            "shaking": found.shaking,
            "warnings": warnings,
        },
    )
    if found.stretches is None:
        return
    order = (
        "Start at rank 1. A stretch with no rank is unknown or was not assessed. "
        "Neither it nor a stretch that is not listed is known to be safe."
    )
    write_inspection_list(
        found.stretches,
        folder,
        title=tr("Liquefaction screen: {subject}", subject=shown_subject(found)),
        columns=stretch_columns(found),
        breaks=PROBABILITY_BREAKS,
        notes=[
            *limits(found),
            *headline(summarise(found)),
            order,
            *warnings,
            *found.shaking.get("warnings", []),
        ],
    )


def limits(found: Screening) -> list[str]:
    return [*LIMITS, *[MAP_MODEL] * has_map_model(found)]


def has_map_model(found: Screening) -> bool:
    return found.segments is not None and MAP_FIELD in found.segments


def stretch_columns(found: Screening) -> list[Column]:
    """What a crew is told of a stretch, besides its place."""
    coarse = Column(MAP_FIELD, "Coarse map model: share of ground", 3)
    return [
        Column("p_pl_15", "Probability that PL > 15", 2),
        Column("p_pl_5", "Probability that PL > 5", 2),
        Column("pl", "PL", 1),
        Column("settlement_m", "Settlement of level ground (m)", 2),
        Column("boring", "Boring"),
        Column("boring_distance_m", "Nearest boring (m)", 0),
        *[coarse] * has_map_model(found),
    ]


def subject(found: Screening) -> str:
    if found.shaking:
        return str(found.shaking["event"]["name"] or "estimated shaking")
    return f"a design PGA of {found.settings['pga']:g} g"


def shown_subject(found: Screening) -> str:
    is_named = found.shaking and found.shaking["event"]["name"]
    return subject(found) if is_named else translated(subject(found))


def summarise(found: Screening) -> dict[str, Any]:
    """The figures that `--json` prints."""
    pl = found.borings["pl"]
    data: dict[str, Any] = {
        "limits": limits(found),
        "settings": found.settings,
        "borings": len(pl),
        "without_result": int(pl.isna().sum()),
        "not_assessed": int((found.borings["status"] == "not_assessed").sum()),
        "partial": int((found.borings["status"] == "partial").sum()),
        "pl_above_5": int((pl > 5).sum()),
        "pl_above_15": int((pl > 15).sum()),
        "methods": found.borings["method"].value_counts().to_dict(),
        "earthquake": found.shaking.get("event", {}).get("name"),
        "shaking_warnings": found.shaking.get("warnings", []),
    }
    if (segments := found.segments) is None or found.stretches is None:
        return data
    length_m = segment_lengths_m(segments)
    ranked = found.stretches.drop(columns="geometry").dropna(subset="rank")
    first = ranked.head(_SHOWN)
    return data | {
        "length_m": float(length_m.sum()),
        **{
            f"{status}_m": float(length_m[segments["status"] == status].sum())
            for status in ("unknown", "not_assessed", "partial")
        },
        "ranked_m": float(ranked["length_m"].sum()),
        "stretches": len(ranked),
        "first_stretches": first.astype(object)
        .where(first.notna(), None)
        .to_dict("records"),
    }


def headline(data: dict[str, Any]) -> list[str]:
    """The figures of `summarise`, in words."""
    sentences = [
        "Of {borings:,} borings, {pl_above_5:,} have a PL above 5, {pl_above_15:,} of "
        "them above 15, and {without_result:,} have no result."
    ]
    if data["not_assessed"]:
        sentences.append(
            "At {not_assessed:,} of the borings no ground can be assessed, so a PL "
            "of 0 there does not mean safe."
        )
    if data["partial"]:
        sentences.append(
            "At {partial:,} of the borings PL is low, but too little ground was tested "
            "or can be assessed to call them safe."
        )
    if "length_m" in data:
        sentences.append(
            "Of {length_m:,.0f} m of levee, {ranked_m:,.0f} m are ranked in "
            "{stretches:,} stretches, {unknown_m:,.0f} m are unknown, and "
            "{not_assessed_m:,.0f} m have no ground that can be assessed."
        )
    if data.get("partial_m"):
        sentences.append(
            "Another {partial_m:,.0f} m are only partly assessed, and are listed with "
            "no rank."
        )
    return [sentence.format_map(data) for sentence in sentences]


def summary_text(found: Screening, data: dict[str, Any]) -> str:
    lines = [f"Liquefaction screen: {subject(found)}", *headline(data)]
    if (stretches := found.stretches) is not None:
        ranked = stretches.assign(levee=levee_labels(stretches)).dropna(subset="rank")
        lines += [
            f"  {row.rank}. {row.levee}, {row.from_m:,.0f} to {row.to_m:,.0f} m: "
            f"PL {row.pl:.1f}, above 15 with a probability of "
            f"{stretch_columns(found)[0].text(row.p_pl_15)}"
            for row in ranked.head(_SHOWN).itertuples()
        ]
    else:
        lines += [
            f"  {row.boring}: PL {row.pl:.1f} by {row.method}"
            for row in as_shown(found.borings)
            .dropna(subset="pl")
            .nlargest(_SHOWN, "pl")
            .itertuples()
        ]
    if count := len(data["shaking_warnings"]):
        lines.append(f"The warnings of geolevee shake ({count}) apply here too.")
    return "\n".join([*lines, *limits(found)])
