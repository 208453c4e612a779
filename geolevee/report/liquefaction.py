"""The report on a liquefaction screen: where to inspect, and each boring's FL."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from geolevee.damage.results import PROBABILITY_BREAKS
from geolevee.geo.naming import levee_labels
from geolevee.io.output.readable import Column, with_gal
from geolevee.io.output.styles import CALM, PROBABILITY, STRONG
from geolevee.language import tr
from geolevee.liquefaction import results
from geolevee.liquefaction.levees import MAP_FIELD
from geolevee.liquefaction.screening import Screening
from geolevee.liquefaction.status import as_shown
from geolevee.report.figures import embed, figure_style
from geolevee.report.interactive import (
    Fact,
    Layer,
    interactive_map,
    place_facts,
    rank_fact,
    rows_on_map,
)
from geolevee.report.liquefaction_section import long_sections
from geolevee.report.map_frame import Classes
from geolevee.report.page import write_page
from geolevee.report.preview import layer_map

_MOST_ROWS = 200
_VIEWS = {
    "p_pl_5": Classes(PROBABILITY_BREAKS, PROBABILITY, "Probability that PL > 5"),
    "p_pl_15": Classes(PROBABILITY_BREAKS, PROBABILITY, "Probability that PL > 15"),
    "pl": Classes(results.PL_BREAKS, STRONG, "PL"),
    MAP_FIELD: Classes(
        (0.005, 0.02, 0.05, 0.1, 0.2), CALM, "Coarse map model: share of ground"
    ),
}
_PLACE = [
    Column("levee", "Levee"),
    Column("from_m", "From (m)", 0),
    Column("to_m", "To (m)", 0),
]
_GAPS = [
    Column("clay_peat_m", "Clay or peat (m)", 1),
    Column("untested_m", "Untested (m)", 1),
]
_BORINGS = [
    Column("boring", "Boring"),
    Column("method", "Method"),
    Column("pga", "PGA (g)", 2),
    Column("pl", "PL", 1),
    Column("p_pl_5", "Probability that PL > 5", 2),
    Column("p_pl_15", "Probability that PL > 15", 2),
    Column("settlement_m", "Settlement of level ground (m)", 2),
    Column("water_depth_m", "Water depth (m)", 1),
    *_GAPS,
]


def write_liquefaction_report(
    path: Path, found: Screening, messages: Sequence[str]
) -> None:
    with figure_style():
        sheets, sheet_count = long_sections(found)
    borings = found.borings.sort_values("pl", ascending=False)
    has_result = borings["pl"].notna()
    noted = [_BORINGS[0], Column("note", "Note")]
    write_page(
        path,
        "liquefaction.html",
        title=tr("Liquefaction screen"),
        subject=results.shown_subject(found),
        headline=results.headline(results.summarise(found)),
        limits=results.LIMITS,
        map_model=results.MAP_MODEL,
        sections=[embed(one, description="Long section") for one in sheets],
        sheet_count=sheet_count,
        map=_zoomable_map(found),
        still=Markup(still_map(found)),
        coarse=Markup(still_map(found, MAP_FIELD)),
        lists=_lists(found),
        borings=_shown(as_shown(borings[has_result]), _BORINGS),
        assumed=_shown(borings[has_result].dropna(subset="note"), noted),
        without=_shown(borings[~has_result], noted),
        messages=[
            *messages,
            *(f"Shaking: {one}" for one in found.shaking.get("warnings", [])),
        ],
        used={name: one for name, one in found.settings.items() if one is not None},
    )


def _lists(found: Screening) -> dict[str, Any]:
    if found.segments is None or found.stretches is None:
        return {}
    stretches = found.stretches.assign(levee=levee_labels(found.stretches))
    is_ranked, note = stretches["rank"].notna(), Column("note", "Note")
    figures = results.stretch_columns(found)
    beyond = [one for one in figures if one.field in ("boring_distance_m", MAP_FIELD)]
    own = [one for one in figures if one not in beyond]
    ranked = [Column("rank", "Rank", 0), *_PLACE, *own, *_GAPS]
    return {
        "ranked": _shown(stretches[is_ranked], ranked),
        "unknown": _shown(stretches[~is_ranked], [*_PLACE, *beyond, note]),
        "ranked_at": rows_on_map(found.segments, stretches[is_ranked], "pl"),
        "unknown_at": rows_on_map(found.segments, stretches[~is_ranked], "pl"),
    }


def still_map(found: Screening, field: str = "p_pl_5") -> str:
    classes = _VIEWS[field]
    return layer_map(
        [layer.features for layer in _layers(found)],
        field,
        classes.label,
        classes.breaks,
        ramp=classes.ramp,
        stretches=found.stretches if field != MAP_FIELD else None,
    )


def _zoomable_map(found: Screening) -> dict[str, Any] | None:
    if not (layers := _layers(found)):
        return None
    views = {
        field: classes
        for field, classes in _VIEWS.items()
        if any(field in layer.features for layer in layers)
    }
    return interactive_map(layers, views, stretches=found.stretches)


def _layers(found: Screening) -> list[Layer]:
    layers, note = [], Column("note", "Note")
    if found.segments is not None and found.stretches is not None:
        segments = as_shown(found.segments)
        facts = [*place_facts(segments), rank_fact(segments, found.stretches)]
        facts += _facts(segments, [*results.stretch_columns(found), note])
        layers.append(Layer("Levee", segments, facts))
    if len(borings := as_shown(found.borings[found.borings.geometry.notna()])):
        facts = _facts(borings, [*_BORINGS, note])
        layers.append(Layer("Boring", borings, facts, "circle"))
    return layers


def _facts(layer: pd.DataFrame, columns: Sequence[Column]) -> list[Fact]:
    return [
        Fact(
            one.heading,
            layer[one.field].map(one.text, na_action="ignore"),
            optional=one.field != "pl",
        )
        for one in columns
    ]


def _shown(layer: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """Only the rows that a page can show are put into words."""
    first, columns = with_gal(layer.head(_MOST_ROWS), columns)
    texts = {one.heading: list(map(one.text, first[one.field])) for one in columns}
    return pd.DataFrame(texts, dtype=object).reindex(range(len(layer)))
