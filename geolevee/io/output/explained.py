"""A layer's style, with what lets it explain itself in QGIS: aliases and a map tip."""

import html
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import pandas as pd

from geolevee.io.output import styles
from geolevee.io.output.aliases import aliases_of, split_measure
from geolevee.language import GAL_PER_G, shows_gal, tr
from geolevee.measures import HALF_WIDTH_90, Measure
from geolevee.models.intensity import SCALES

_TITLES = ("levee_name", "levee_id", "station", "boring", "name", "im")
# What a tip shows besides the shaking, with the decimals of a number.
_BEFORE = {
    **dict.fromkeys(("rank", "chainage_m", "from_m", "to_m"), 0),
    **dict.fromkeys(("p_mean", "p_exceed", "p_pl_15", "p_pl_5"), 3),
    **{"expected_m": 0, "pl": 1, "settlement_m": 2, "predominant_hz": 2},
    **{"magnitude": 1, "depth_km": 0, "label": None, "damage": None},
}
_AFTER = {"unestimated_m": 0, "vs30": 0, "note": None}
_DECIMALS = {"g": 3, "cm/s": 1, "": 2}
# QGIS makes a tip as narrow as its longest word.
_TIP = "font: 12px sans-serif; white-space: nowrap"
_OPTIONAL = ("rank", "note", "_recorded", "_station")


def explained(qml: str, table: pd.DataFrame, *, kind: str, layer: str) -> str:
    """The style, unchanged if none of the table's fields is ours."""
    aliases = aliases_of(table.columns, kind=kind, layer=layer)
    if not aliases:
        return qml
    root = fromstring(qml)
    if layer == "segments":
        _mark(root, table)
    holder = SubElement(root, "aliases")
    for field, alias in aliases.items():
        SubElement(holder, "alias", field=field, name=alias)
    names = [f'"{field}"' for field in _TITLES if field in aliases]
    title = f"coalesce({', '.join(names)})" if names else "$id"
    SubElement(root, "previewExpression").text = title
    heading = f"<b>[% {_escaped(title)} %]</b>" * bool(names)
    rows = "".join(_rows(aliases))
    tip = f'<div style="{_TIP}">{heading}<table style="{_TIP}">{rows}</table></div>'
    SubElement(root, "mapTip").text = tip
    return tostring(root, encoding="unicode") + "\n"


def _mark(root: Element, table: pd.DataFrame) -> None:
    """Only what the layer has goes into its legend."""
    soft = table.get("vs30_below_range")
    if soft is not None and (pd.to_numeric(soft, errors="coerce") > 0).any():
        label = tr("Vs30 below the model's range")
        styles.add_mark(root, label, "to_real(vs30_below_range) > 0", styles.SOFT_BAND)
    recorded = [
        f'"{field}" IS NOT NULL'
        for field in table.columns
        if (found := split_measure(field))
        and found[1] == "_recorded"
        and table[field].notna().any()
    ]
    if recorded:
        styles.add_mark(root, tr("Recorded here"), " OR ".join(recorded), styles.RING)


def _rows(aliases: Mapping[str, str]) -> Iterator[str]:
    for field, decimals in _BEFORE.items():
        if field in aliases:
            yield _row(aliases[field], field, _value(field, decimals))
    for field, alias in aliases.items():
        measure, ending = split_measure(field) or (None, None)
        if measure and ending in ("_station", "_class"):
            yield _row(alias, field, _value(field, None))
        elif measure and ending in ("", "_max", "_recorded"):
            yield _row(alias, field, _value(field, _DECIMALS[measure.unit]))
            if measure.column == "pga" and shows_gal():
                gal = f'format_number("{field}" * {GAL_PER_G}, 0)'
                yield _row(alias.replace("(g)", "(gal)"), field, gal)
            if f"{field}_sigma" in aliases:
                heading = tr("90% interval of {measure}", measure=alias)
                yield _row(heading, field, _interval(field, measure))
    for field, decimals in _AFTER.items():
        if field in aliases:
            yield _row(aliases[field], field, _value(field, decimals))


def _row(heading: str, field: str, value: str) -> str:
    """A missing figure is said to be missing; a missing remark is left out."""
    cell = '<td style="white-space: normal">' if field == "note" else "<td>"
    start = _literal(f"<tr><td>{html.escape(heading)}&nbsp;</td>{cell}")
    absent = "''"
    if not field.endswith(_OPTIONAL):
        absent = f"{start} || {_literal(html.escape(tr('No value')))} || '</td></tr>'"
    present = f"{start} || {value} || '</td></tr>'"
    return f'[% CASE WHEN "{field}" IS NULL THEN {absent} ELSE {present} END %]'


def _value(field: str, decimals: int | None) -> str:
    if decimals is None:
        return _escaped(f'"{field}"')
    least = f"{10**-decimals:.{decimals}f}"
    number = f'format_number("{field}", {decimals})'
    if not decimals:
        return number
    return f'if("{field}" > 0 AND "{field}" < {least}, \'&lt; {least}\', {number})'


def _interval(field: str, measure: Measure) -> str:
    ends = []
    for width in (-HALF_WIDTH_90, HALF_WIDTH_90):
        step = f'{width:.5f} * "{field}_sigma"'
        end = f'"{field}" * exp({step})'
        if scale := SCALES.get(measure.column):
            end = f'clamp({scale.limits[0]}, "{field}" + {step}, {scale.limits[1]})'
        ends.append(f"format_number({end}, {_DECIMALS[measure.unit]})")
    return " || ' – ' || ".join(ends)


def _escaped(expression: str) -> str:
    """A tip is HTML, and a name must not be read as such."""
    return f"replace(replace(to_string({expression}), '&', '&amp;'), '<', '&lt;')"


def _literal(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"
