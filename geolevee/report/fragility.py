"""The report on fitted curves: each over the observations that it came from."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geolevee.damage.confidence import limits
from geolevee.damage.fitting import FragilityFit, GroupFit
from geolevee.language import tr
from geolevee.report.figures import embed, figure_style
from geolevee.report.page import write_page

_BINS = 8
_HEADINGS = {
    "reached": "At level or worse",
    "median_low": "5%",
    "median_high": "95%",
    "dispersion_low": "5%",
    "dispersion_high": "95%",
}


def write_fragility_report(
    path: Path, fit: FragilityFit, messages: Sequence[str]
) -> None:
    measure = fit.fragility.measure
    with figure_style():
        figures = {
            group: _curves(one, f"{measure.label} ({measure.unit})")
            for group, one in fit.groups.items()
        }
    write_page(
        path,
        "fragility.html",
        title=tr("Fragility curves"),
        fragility=fit.fragility,
        curves=fit.table.rename(columns=lambda n: _HEADINGS.get(n, n.capitalize())),
        images={
            name: embed(one, description="curves") for name, one in figures.items()
        },
        messages=[*messages, *(f"Shaking: {w}" for w in fit.shaking_warnings)],
        used=fit.settings,
    )


def _curves(fit: GroupFit, label: str) -> Figure:
    probit, count = fit.probit, len(fit.probit.names)
    x = probit.ln_median
    ln_shaking = np.linspace(x.min() - 0.4, x.max() + 0.7, 120)
    shaking, (low, high) = (
        np.exp(ln_shaking),
        limits(probit.reached(fit.draws, ln_shaking)),
    )
    (best,) = probit.reached(fit.parameters[None], ln_shaking)
    columns = min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(8, 0.6 + 3 * rows))
    for rank, name in enumerate(probit.names):
        axes = figure.add_subplot(rows, columns, rank + 1, xscale="log", xlabel=label)
        axes.plot(shaking, best[rank], label="Curve, for known shaking")
        axes.fill_between(shaking, low[rank], high[rank], alpha=0.2, label="90% band")
        _bins(axes, fit, rank)
        axes.set(ylim=(-0.02, 1), title=f"Level {name[:30]} or worse")
    first = figure.axes[0]
    first.set_ylabel("Probability")
    figure.legend(
        *first.get_legend_handles_labels(), loc="outside lower center", ncols=4
    )
    return figure


def _bins(axes: Axes, fit: GroupFit, rank: int) -> None:
    """In bins of equal count. Uncertain shaking flattens what the curve predicts."""
    probit = fit.probit
    bins = np.array_split(np.argsort(probit.ln_median), _BINS)
    fitted = probit.terms(fit.parameters).probability[:, rank + 1 :].sum(axis=1)
    x, predicted, observed = (
        [values[rows].mean() for rows in bins]
        for values in (probit.ln_median, fitted, probit.level > rank)
    )
    axes.plot(np.exp(x), predicted, "C1--", label="Fit, for estimated shaking")
    axes.plot(np.exp(x), observed, "ko", markersize=4, label="Observed")
