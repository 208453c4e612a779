"""Matplotlib figures for a page, made without pyplot.

Labels are always plain text, so that a name such as `$5 levee$` stays as written.
Write symbols in Unicode (σ, cm/s²), not as mathtext.
"""

import base64
import functools
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from markupsafe import Markup
from matplotlib.axis import Axis
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import LogFormatter
from PIL import Image

from geolevee.language import translated

_JAPANESE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Yu Gothic",
    "Meiryo",
    "Hiragino Sans",
    "IPAexGothic",
    "IPAGothic",
    "MS Gothic",
)
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
INK = "#1d2530"
# The `gid` of a text that is a name. `embed` translates all others.
AS_WRITTEN = "name"
_WIDE = re.compile("[\u3000-\u9fff\uff01-\uff60]")
_HAIR_SPACE = "\u200a"
_MOST_VECTOR_POINTS = 3000
_LARGE_PNG = re.compile(rb'(?<=href="data:image/png;base64,)[^"]{40000,}')


@contextmanager
def figure_style() -> Iterator[None]:
    """Build each `matplotlib.figure.Figure` within this block, or decorator."""
    with mpl.rc_context(_settings()), warnings.catch_warnings():
        # Text stays text in the SVG, so the browser finds a font if we have none.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def embed(
    figure: Figure, *, description: str = "", few_colours: bool = False
) -> Markup:
    """The figure as an `<img>` that holds its own SVG; heavy artists are rasterised.

    `few_colours` shrinks large rasters that have no smooth ramp to a palette of 256.
    """
    svg = io.BytesIO()
    with figure_style():
        for artist in figure.findobj():
            if isinstance(artist, Text):
                artist.set_parse_math(False)
                _prepare(artist)
            elif isinstance(artist, Axis):
                _plain_ticks(artist)
            elif _point_count(artist) > _MOST_VECTOR_POINTS:
                artist.set_rasterized(True)
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    data = (
        _LARGE_PNG.sub(_to_palette, svg.getvalue()) if few_colours else svg.getvalue()
    )
    return Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">').format(
        translated(description), base64.b64encode(_for_browser(data)).decode()
    )


def _prepare(text: Text) -> None:
    words = text.get_text()
    words = words if text.get_gid() == AS_WRITTEN else translated(words)
    if not _japanese_fonts():
        words = _WIDE.sub(rf"\g<0>{_filler()}", words)
    text.set_text(words)


@functools.cache
def _filler() -> str:
    """What makes the box that stands for a missing glyph as wide as that glyph."""
    font = FontProperties(family=["DejaVu Sans"], size=100)
    with figure_style():
        box, space = (
            text_to_path.get_text_width_height_descent(f"|{one}|", font, False)[0]
            - text_to_path.get_text_width_height_descent("||", font, False)[0]
            for one in ("堤", _HAIR_SPACE)
        )
    return _HAIR_SPACE * round((100 - box) / space)


def _for_browser(svg: bytes) -> bytes:
    """Japanese text gets the reader's own Japanese font, and not a Chinese one."""
    if not _WIDE.search(text := svg.decode()):
        return svg
    fonts = ", ".join(f"'{name}'" for name in ("DejaVu Sans", *_JAPANESE_FONTS))
    text = text.replace(_HAIR_SPACE, "").replace("<svg ", '<svg xml:lang="ja" ', 1)
    return text.replace("'DejaVu Sans'", fonts).encode()


def _to_palette(png: re.Match[bytes]) -> bytes:
    small = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(png[0]))).quantize().save(small, "png")
    return base64.b64encode(small.getvalue())


@functools.cache
def _japanese_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _JAPANESE_FONTS if name in installed]


def _settings() -> dict[Any, Any]:
    return {
        "axes.formatter.use_mathtext": False,
        "axes.formatter.useoffset": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "figure.constrained_layout.use": True,
        "figure.figsize": (8, 4),
        "font.family": ["DejaVu Sans", *_japanese_fonts()[:1], "sans-serif"],
        "font.size": 9,
        "grid.color": "#e3e6ea",
        "legend.frameon": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "geolevee",
        "svg.image_inline": True,
        "text.parse_math": False,
        "text.usetex": False,
    }


class _PlainLogFormatter(LogFormatter):
    """Labels the same ticks as matplotlib does, as 0.01 rather than in mathtext."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def _plain_ticks(axis: Axis) -> None:
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(_PlainLogFormatter())
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        axis.set_minor_formatter(_PlainLogFormatter())


def _point_count(artist: Any) -> int:
    if isinstance(artist, QuadMesh):
        return np.size(artist.get_coordinates()) // 2
    if isinstance(artist, Collection):
        vertices = sum(len(path) for path in artist.get_paths())
        return vertices + np.size(artist.get_offsets()) // 2
    return len(artist.get_path()) if isinstance(artist, Line2D) else 0
