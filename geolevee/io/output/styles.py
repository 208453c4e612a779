"""Class breaks and colours for maps and figures, and QGIS styles as QML text.

`breaks` are the rising values between classes (see `log_breaks`); the
outer classes are open-ended. Null values are drawn grey, never left out.
"""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np
from numpy.typing import ArrayLike

from geolevee.language import GAL_PER_G, shows_gal, tr, translated

# Lightness falls along each sequential ramp, so colour-blind readers keep the order.
# DIVERGING follows ColorBrewer's RdBu (Cynthia Brewer).
STRONG = ("#ffffb2", "#fec44f", "#f8762b", "#d62a4b", "#8c1a7f", "#40145f")
CALM = ("#fbf7f2", "#efe2d4", "#dfc6b2", "#caa592", "#b08378")
# Shaking is warm and probability cool, so that neither can be taken for the other.
PROBABILITY = ("#f2fff7", "#a5f0cf", "#22cdb8", "#0092d6", "#1445c8", "#08125c")
DIVERGING = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
NO_VALUE = "#a0a0a0"
# Marks under a line, as colours and widths in mm, from the bottom up.
SOFT_BAND = (("#a4c400", 3.4),)
RING = (("#222222", 5.4), ("#ffffff", 4.4))

# Round numbers within a decade, from fine to coarse.
_LADDERS = (
    tuple(tenths / 10 for tenths in range(10, 100)),
    (*(tenths / 10 for tenths in range(10, 30, 2)), *(n / 2 for n in range(6, 20))),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 3, 5),
    (1, 2, 5),
    (1, 3),
    (1,),
)

Geometry = Literal["point", "line", "polygon"]

_INK = "#222222"
_HUGE = 1e30
_SYMBOL_TYPES = {"point": "marker", "line": "line", "polygon": "fill"}


# Class breaks, labels and colours, shared by map styles and report figures.


def log_breaks(values: ArrayLike, *, most: int = 8) -> list[float]:
    """Up to `most` round numbers that divide the positive values on a log scale.

    The classes below the first break and above the last are open-ended. The list is
    empty only if no value is positive.

    >>> log_breaks([0.03, 0.8], most=5)
    [0.05, 0.1, 0.2, 0.3, 0.5]
    """
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    if not numbers.size:
        return []
    low, high = float(numbers.min()), float(numbers.max())
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for ladder in _LADDERS:
        rungs = (float(f"{step}e{decade}") for decade in decades for step in ladder)
        breaks = [rung for rung in rungs if low < rung < high]
        if len(breaks) <= most:
            break
    return breaks[-most:] or [float(f"{high:.2g}")]


def class_labels(breaks: Sequence[float], unit: str) -> list[str]:
    """A label for each class; a value equal to a break is in the class below it."""
    if not len(breaks):
        return [tr("Any value ({unit})", unit=unit) if unit else tr("Any value")]
    between = [f"{low:g} – {high:g}" for low, high in itertools.pairwise(breaks)]
    spans = [f"≤ {breaks[0]:g}", *between, f"> {breaks[-1]:g}"]
    labels = [f"{span} {unit}".rstrip() for span in spans]
    if unit == "g" and shows_gal():
        gal = class_labels([float(f"{one * GAL_PER_G:.3g}") for one in breaks], "gal")
        return [f"{one} ({other})" for one, other in zip(labels, gal, strict=True)]
    return labels


def class_colours(ramp: Sequence[str], count: int) -> list[str]:
    """`count` colours, as `#rrggbb`, spaced evenly along the ramp."""
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    at = np.linspace(0, len(ramp) - 1, count)
    channels = [np.interp(at, range(len(ramp)), channel) for channel in anchors.T]
    return ["#" + bytes(map(round, rgb)).hex() for rgb in zip(*channels, strict=True)]


def graduated(
    geometry: Geometry,
    field: str,
    breaks: Sequence[float],
    *,
    unit: str = "",
    ramp: Sequence[str] = STRONG,
    status: str = "",
) -> str:
    """Features coloured by a number, with higher classes drawn over lower ones.

    Given a `status`, those with another in that field are drawn as having no value.
    """
    number = _quoted(field)
    number = f"if(status='{status}',{number},NULL)" if status else number
    # QGIS hides a feature that is in no class, so nulls get a class of their own.
    value = f"coalesce({number}, {-2 * _HUGE})"
    edges = [-3 * _HUGE, -_HUGE, *breaks, _HUGE]
    labels = [tr("No value"), *class_labels(breaks, unit)]
    colours = [NO_VALUE, *class_colours(ramp, len(breaks) + 1)]
    symbols = [_filled(geometry, colour, level) for level, colour in enumerate(colours)]
    root, renderer = _vector(geometry, "graduatedSymbol", symbols, attr=value)
    ranges = _add(renderer, "ranges")
    for at in [*range(1, len(labels)), 0]:
        limits = {"lower": float(edges[at]), "upper": float(edges[at + 1])}
        _add(ranges, "range", symbol=at, label=labels[at], render="true", **limits)
    return _text(root)


def probability(geometry: Geometry, field: str, breaks: Sequence[float]) -> str:
    """Features coloured by a probability, in colours that shaking never has."""
    return graduated(geometry, field, breaks, unit=tr("probability"), ramp=PROBABILITY)


def ranked(field: str, breaks: Sequence[float]) -> str:
    """Stretches of an inspection list: wide lines, labelled with `rank`.

    From afar only the first ten are labelled, and in a crowd the first keep theirs.
    """
    root = fromstring(probability("line", field, breaks))
    for width in root.iterfind(".//Option[@name='line_width']"):
        width.set("value", f"{float(width.attrib['value']) + 0.9:g}")
    # The spaces keep 3 beside 9 from reading as 39.
    label = "'\xa0' || coalesce(to_string(rank), '?') || '\xa0'"
    shown = f"if(rank <= 10 OR @map_scale < 150000, {label}, NULL)"
    settings = _labels(root, shown, size=10, halo=1.0)
    # Around a point on the line, since most stretches are shorter than their labels.
    point = "line_interpolate_point($geometry, length($geometry) / 2)"
    generator = {"geometryGenerator": point, "geometryGeneratorType": "PointGeometry"}
    _add(settings, "placement", dist=2, geometryGeneratorEnabled=1, **generator)
    _add(settings, "rendering", drawLabels=1, obstacle=0)
    first = "coalesce(10 / sqrt(rank), 1)"
    _define(_add(settings, "dd_properties"), {"Priority": first})
    return _text(root)


def add_mark(
    root: Element, label: str, condition: str, strokes: Sequence[tuple[str, float]]
) -> None:
    """In a graduated style, draw strokes under the lines that meet a condition."""
    symbols, ranges = root.find("*/symbols"), root.find("*/ranges")
    if symbols is None or ranges is None:
        return
    # Marks take the first passes, and a later mark lies over an earlier one.
    first = len(ranges.findall("range[@mark]")) * len(RING)
    for layer in symbols.iterfind("symbol/layer"):
        if int(layer.attrib["pass"]) >= first:
            layer.set("pass", str(int(layer.attrib["pass"]) + len(RING)))
    for symbol in symbols:
        for level, (colour, width) in enumerate(strokes):
            # Clear unless the condition holds, since a legend ignores `enabled`.
            layer = _line("0,0,0,0", width=width, level=first + level)
            rules = {"enabled": f"coalesce({condition}, false)"}
            rules["outlineColor"] = f"if({condition}, '{colour}', NULL)"
            _define(_add(layer, "data_defined_properties"), rules)
            symbol.insert(level, layer)
    # A class that holds no value puts the mark in the legend.
    name, never = len(symbols), 2 * _HUGE
    _add(symbols, "symbol", name=name, type="line", alpha=1).extend(
        _line(colour, width=width, level=first) for colour, width in strokes
    )
    limits = {"lower": never, "upper": never, "mark": 1}
    _add(ranges, "range", symbol=name, label=label, render="true", **limits)


def categorised(geometry: Geometry, field: str, colours: Mapping[str, str]) -> str:
    """Features coloured by a text field; `colours` maps each value to `#rrggbb`."""
    symbols = [_filled(geometry, colour, 0) for colour in [*colours.values(), NO_VALUE]]
    root, renderer = _vector(geometry, "categorizedSymbol", symbols, attr=field)
    categories = _add(renderer, "categories")
    for at, value in enumerate([*colours, ""]):
        label = value or tr("Other, or no value")
        _add(categories, "category", symbol=at, value=value, label=label, render="true")
    return _text(root)


def stations(used_field: str) -> str:
    """Triangles: solid where the boolean field is true, else hollow."""
    symbols = [
        [_marker("triangle", _INK, "#ffffff", size=3.2, level=1)],
        [_marker("triangle", "#ffffff", "#666666", size=2.4, level=0)],
    ]
    root, renderer = _vector("point", "RuleRenderer", symbols)
    rules = _add(renderer, "rules", key="stations")
    used = _quoted(used_field)
    _add(rules, "rule", key="used", symbol=0, label=tr("Station used"), filter=used)
    _add(
        rules,
        "rule",
        key="unused",
        symbol=1,
        label=tr("Station not used"),
        filter="ELSE",
    )
    return _text(root)


def outline(geometry: Geometry) -> str:
    """A dashed outline that hides nothing; for a point, a star."""
    dashes = _line(_INK, width=0.5, level=0, line_style="dash", capstyle="flat")
    star = _marker("star", "#ffffff", _INK, size=6, level=0)
    symbol = [star if geometry == "point" else dashes]
    return _text(_vector(geometry, "singleSymbol", [symbol])[0])


def contours(measures: Sequence[str]) -> str:
    """Thin labelled lines. Each value of the field `im` has a tick in the legend, and
    only the first starts ticked."""
    line = _line("#3d566e", width=0.2, level=0)
    root, renderer = _vector("line", "RuleRenderer", [[line]] * len(measures))
    rules = _add(renderer, "rules", key="contours")
    for number, name in enumerate(measures):
        rule = {"key": name, "label": name, "filter": f"im = '{name}'"}
        _add(rules, "rule", symbol=number, checkstate=int(number == 0), **rule)
    settings = _labels(root, "label", size=9, halo=0.5)
    _add(settings, "placement", placement=2, placementFlags=1)  # parallel, on the line
    _add(settings, "rendering", drawLabels=1, minFeatureSize=25, obstacle=0)
    return _text(root)


def raster(
    breaks: Sequence[float],
    *,
    unit: str = "",
    ramp: Sequence[str] = CALM,
    labels: Sequence[str] = (),
) -> str:
    """The first band in classes. Save it in UTF-8 as `pga.qml` beside `pga.tif`."""
    root = Element("qgis", version="3.22.0")
    renderer = _add(
        _add(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band=1,
        opacity=1,
        classificationMin=min(breaks, default=0),
        classificationMax=max(breaks, default=1),
    )
    shader = _add(
        _add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE"
    )
    colours = class_colours(ramp, len(breaks) + 1)
    labels = list(map(translated, labels)) or class_labels(breaks, unit)
    for upper, colour, label in zip([*breaks, "inf"], colours, labels, strict=True):
        _add(shader, "item", value=upper, color=colour, alpha=255, label=label)
    return _text(root)


def _vector(
    geometry: Geometry, kind: str, symbols: list[list[Element]], **attributes: object
) -> tuple[Element, Element]:
    """The document and its renderer, whose symbols are named 0, 1, 2 and so on."""
    root = Element("qgis", version="3.22.0")
    renderer = _add(root, "renderer-v2", type=kind, symbollevels=1, **attributes)
    holder = _add(renderer, "symbols")
    for name, layers in enumerate(symbols):
        symbol = _add(
            holder, "symbol", name=name, type=_SYMBOL_TYPES[geometry], alpha=1
        )
        symbol.extend(layers)
    _add(root, "layerGeometryType").text = str(list(_SYMBOL_TYPES).index(geometry))
    return root, renderer


def _labels(root: Element, expression: str, *, size: int, halo: float) -> Element:
    """Switch labels on, and return their settings."""
    root.set("labelsEnabled", "1")
    settings = _add(_add(root, "labeling", type="simple"), "settings")
    font = {"fontSize": size, "fontWeight": 75, "textColor": "20,35,50"}
    shown = {"fieldName": expression, "isExpression": 1, "textOpacity": 1}
    text = _add(settings, "text-style", **shown, **font)
    _add(text, "text-buffer", bufferDraw=1, bufferSize=halo, bufferColor="255,255,255")
    return settings


def _define(holder: Element, expressions: Mapping[str, str]) -> None:
    """Let expressions set properties."""
    collection = _add(holder, "Option", type="Map")
    _add(collection, "Option", type="QString", name="type", value="collection")
    properties = _add(collection, "Option", type="Map", name="properties")
    for name, expression in expressions.items():
        one = _add(properties, "Option", type="Map", name=name)
        _add(one, "Option", type="bool", name="active", value="true")
        _add(one, "Option", type="QString", name="expression", value=expression)
        _add(one, "Option", type="int", name="type", value=3)


def _filled(geometry: Geometry, colour: str, level: int) -> list[Element]:
    if geometry == "point":
        return [_marker("circle", colour, _INK, size=2.4, level=level)]
    if geometry == "polygon":
        return [_layer("SimpleFill", level, color=colour, outline_color=_INK)]
    # All casings go first, or each short segment's would cover its neighbour.
    return [_line(_INK, width=1.5, level=0), _line(colour, width=1.0, level=level + 1)]


def _line(colour: str, *, width: float, level: int, **options: str) -> Element:
    options = {"capstyle": "round", "joinstyle": "round"} | options
    return _layer("SimpleLine", level, line_color=colour, line_width=width, **options)


def _marker(shape: str, fill: str, edge: str, *, size: float, level: int) -> Element:
    border = {"outline_color": edge, "outline_width": 0.2}
    return _layer("SimpleMarker", level, name=shape, color=fill, size=size, **border)


def _layer(kind: str, level: int, **options: object) -> Element:
    layer = Element("layer", {"class": kind, "pass": str(level), "enabled": "1"})
    holder = _add(layer, "Option", type="Map")
    for name, value in options.items():
        _add(holder, "Option", type="QString", name=name, value=value)
    return layer


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(text) for key, text in attributes.items()})


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def _text(root: Element) -> str:
    # XML has no way to write control characters.
    return re.sub(r"[\x00-\x1f]", " ", tostring(root, encoding="unicode")) + "\n"
