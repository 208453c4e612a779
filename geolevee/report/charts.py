"""Charts: shaking against chainage, residuals, the semivariogram and Vs30."""

import textwrap
import unicodedata

import geopandas as gpd
import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, NullLocator

from geolevee.arrays import Floats
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.naming import levee_label
from geolevee.io.output.styles import log_breaks
from geolevee.report.figures import AS_WRITTEN, COLOURS, figure_style
from geolevee.report.places import Places
from geolevee.report.samples import jumps, levee_name, thin_profile
from geolevee.report.subject import Subject
from geolevee.shaking.methods.conditioning import Conditioned

AGAINST = {"rrup_km": "Distance to the rupture (km)", "vs30": "Vs30 (m/s)"}
_BLUE, _ORANGE, _GREEN = COLOURS[:3]
# Residuals are averaged in bins of equal ratio that hold enough stations.
_BINS, _FEWEST = 8, 5


@figure_style()
def draw_profile(
    axes: Axes, subject: Subject, levee: gpd.GeoDataFrame, direct: Conditioned | None
) -> None:
    """`levee` holds the samples of one levee."""
    name = subject.measure.column
    gaps = np.flatnonzero(jumps(levee["chainage_m"].to_numpy()))
    rows = np.union1d(thin_profile(levee[name].to_numpy(float)), [*gaps, *gaps + 1])
    # A row with no chainage breaks the lines at each gap.
    rows = np.sort(np.append(rows, gaps)).astype(int)
    levee = levee.iloc[rows]
    km = levee["chainage_m"].to_numpy() / 1000
    km[1:][np.diff(rows) == 0] = np.nan
    low, high = subject.interval(levee)
    axes.plot(km, levee[name], color=_BLUE, lw=1.5, label=subject.method, zorder=3)
    axes.fill_between(km, low, high, fc=_BLUE, alpha=0.16, label="90% interval")
    if direct is not None:
        median = subject.median_by(direct, *lon_lat(levee))
        axes.plot(km, median, "--", color=_ORANGE, lw=1.3, label="direct kriging")
    if len(subject.used) and levee[f"{name}_prior"].notna().any():
        axes.plot(km, levee[f"{name}_prior"], ":", c="0.3", lw=1, label="model alone")
    axes.set(xlabel="Chainage (km)", ylabel=subject.axis_label, xlim=(km[0], km[-1]))
    axes.set_ylim(bottom=0)
    lines = _two_lines(levee_name(levee_label(levee.iloc[0])))
    # The title is as old as the axes, which may have been made in another style.
    family = rcParams["font.family"]
    axes.set_title(
        lines, loc="left", y=1, family=family, parse_math=False, gid=AS_WRITTEN
    )
    axes.grid()
    _legend(axes)


@figure_style()
def draw_residuals_against(
    axes: Axes, subject: Subject, against: str, at_places: Floats
) -> None:
    """`at_places` is the same quantity where estimates are wanted."""
    x, residual = getattr(subject.used.prior, against), subject.residual
    known = np.isfinite(x + residual)
    # A log axis has no zero.
    x, residual = np.maximum(x[known], 0.1), residual[known]
    at_places = np.maximum(at_places[np.isfinite(at_places)], 0.1)
    axes.axhline(0, color="0.4", lw=0.8)
    size = 4 if len(x) < 300 else 2.5
    axes.plot(x, residual, "o", c=_BLUE, ms=size, mew=0, alpha=0.55, label="station")
    number = np.digitize(np.log(x), np.histogram_bin_edges(np.log(x), _BINS)[1:-1])
    bins = [number == one for one in np.flatnonzero(np.bincount(number) >= _FEWEST)]
    if len(bins) > 1:
        means = [(np.median(x[rows]), residual[rows].mean()) for rows in bins]
        axes.plot(*np.transpose(means), "s-", c=_ORANGE, ms=4, label="mean")
    if at_places.size:
        least, most = at_places.min(), at_places.max()
        axes.axvspan(
            least, most, fc=(_GREEN, 0.13), ec=(_GREEN, 0.6), label="levees and sites"
        )
    reach = max(1.0, 1.08 * np.abs(residual).max(initial=0))
    axes.set(xscale="log", xlabel=AGAINST[against], ylim=(-reach, reach))
    axes.set_ylabel(f"{subject.measure.label} residual (ln)")
    _round_ticks(axes.xaxis)
    _legend(axes)


@figure_style()
def draw_semivariogram(axes: Axes, subject: Subject) -> None:
    measure, is_direct = subject.measure.label, subject.method == "direct"
    axes.set_xlabel("Separation (km)")
    axes.set_ylabel(f"Semivariance of {'ln' if is_direct else 'residual'} {measure}")
    if (both := subject.semivariograms()) is None:
        axes.text(0.5, 0.5, "Too few stations", ha="center", transform=axes.transAxes)
        return
    found, expected = both
    area = 6 + 60 * found.pairs / found.pairs.max()
    label = f"recorded (≤ {found.pairs.max():,} pairs)"
    axes.scatter(found.lag_km, found.semivariance, area, _BLUE, label=label, zorder=3)
    label = "expected of the same pairs"
    axes.plot(expected.lag_km, expected.semivariance, ".-", c=_ORANGE, label=label)
    highest = max(found.semivariance.max(), expected.semivariance.max())
    axes.set(xlim=(0, None), ylim=(0, 1.1 * highest))
    axes.grid()
    _legend(axes)


@figure_style()
def draw_vs30(axes: Axes, subject: Subject, places: Places) -> None:
    groups = {"stations": subject.used.prior.vs30}
    for name, layer in (("levee samples", places.points), ("sites", places.sites)):
        if layer is not None:
            groups[name] = layer["vs30"].to_numpy(float)
    known = {name: vs30[np.isfinite(vs30)] for name, vs30 in groups.items()}
    every = np.concatenate([[140.0, 800.0], *known.values()])
    edges = np.geomspace(every.min() / 1.05, every.max() * 1.05, 25)
    for number, (name, vs30) in enumerate(known.items()):
        if vs30.size:
            axes.stairs(
                100 * np.histogram(vs30, edges)[0] / vs30.size,
                edges,
                fill=number == 0,
                color=COLOURS[number],
                alpha=0.5 if number == 0 else 1,
                lw=0 if number == 0 else 1.6,
                label=f"{name} ({vs30.size:,}; median {np.median(vs30):,.0f} m/s)",
            )
    axes.set(xscale="log", xlabel=AGAINST["vs30"], ylabel="Share (%)")
    _round_ticks(axes.xaxis)
    _legend(axes)


def _two_lines(name: str) -> str:
    """Japanese letters are twice as wide as Latin ones."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in name)
    width = 40 * (len(name) + 1) // (len(name) + wide + 1)
    first, *rest = textwrap.wrap(name, width) or [""]
    return "\n".join([first, *rest[:1]]) + "…" * (len(rest) > 1)


def _round_ticks(axis: Axis) -> None:
    axis.set_major_locator(FixedLocator(log_breaks(axis.get_view_interval(), most=8)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def _legend(axes: Axes) -> None:
    """Below the chart, where it hides nothing."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.2,
            ncols=4,
            fontsize=7.5,
            handlelength=1.6,
            handletextpad=0.5,
            columnspacing=1,
        )
