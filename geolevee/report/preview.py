"""A result as a notebook shows it: the summary, the warnings and a small map."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
from markupsafe import Markup
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from geolevee.geo.coordinates import WGS84
from geolevee.io.output.styles import STRONG, class_colours, log_breaks
from geolevee.measures import parse_measure
from geolevee.report.figures import embed, figure_style

_MOST_DRAWN = 20_000


def notebook_view(summary: str, warnings: Sequence[str], picture: str) -> str:
    page = Markup("<pre>{}</pre>").format(summary)
    if warnings:
        items = Markup().join(Markup("<li>{}</li>").format(one) for one in warnings)
        page += Markup(
            "<details><summary>{} warnings</summary><ul>{}</ul></details>"
        ).format(len(warnings), items)
    return f"{page}{picture}"


def shaking_map(layers: Mapping[str, gpd.GeoDataFrame], column: str) -> str:
    drawn = [layers[name] for name in ("segments", "sites") if name in layers]
    measure = parse_measure(column)
    return layer_map(
        drawn or [layers["stations"]], column, f"{measure.label} ({measure.unit})"
    )


def layer_map(
    layers: Sequence[gpd.GeoDataFrame],
    column: str,
    label: str,
    breaks: Sequence[float] = (),
) -> str:
    """Layers coloured by one column. Of very many features, the highest are drawn."""
    values = np.concatenate([layer[column].to_numpy(float) for layer in layers])
    if not np.isfinite(values).any():
        return ""
    breaks = breaks or list(log_breaks(values))
    colours = ListedColormap(class_colours(STRONG, len(breaks) + 1))
    norm = BoundaryNorm(breaks, colours.N, extend="both") if len(breaks) > 1 else None
    with figure_style():
        figure = Figure(figsize=(6.5, 5), layout="constrained")
        ax = figure.add_subplot(xlabel="Longitude", ylabel="Latitude")
        for layer in layers:
            shown = layer.sort_values(column, na_position="first").tail(_MOST_DRAWN)
            shown.to_crs(WGS84).plot(
                column,
                ax=ax,
                cmap=colours,
                norm=norm,
                linewidth=3,
                missing_kwds={"color": "0.7"},
            )
        figure.colorbar(ScalarMappable(norm, colours), ax=ax, label=label)
        return str(embed(figure, description=f"Map of {label}"))
