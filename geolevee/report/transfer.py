"""The report on a transfer field, after Figures 2 to 7 of the Owari-asahi paper."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geolevee.language import tr
from geolevee.report.figures import embed, figure_style
from geolevee.report.page import write_page
from geolevee.report.spectral_figures import (
    correlation,
    figure_of,
    frequency_panels,
    label_one_two_five,
    map_figure,
    spread_rows,
)
from geolevee.spectra.ratios import Ratios
from geolevee.spectra.transfer_field import TransferField

_BORING_COLUMNS = {
    "boring": "Boring",
    "logged_m": "Logged soil (m)",
    "bedrock_m": "Bedrock (m)",
    "bedrock": "Bedrock is",
    "predominant_hz": "Predominant (Hz)",
    "max_strain_percent": "Strain (%)",
    "runs_not_converged": "Not converged",
}
_MOTION_COLUMNS = {
    "motion": "Motion",
    "mesh_centres": "Mesh centres",
    "bedrock_pga_gal": "Bedrock PGA (gal)",
    "max_strain_percent": "Strain (%)",
    "runs_not_converged": "Not converged",
}


def write_transfer_report(
    path: Path, field: TransferField, ratios: Ratios, rasters: Sequence[Path]
) -> None:
    """`rasters` are the maps of amplification, then that of predominant frequency."""
    with figure_style():
        figures = {
            "ratios": _ratios(field, ratios),
            "envelope": _envelope(field),
            "parameters": _parameters(field),
            "validation": _validation(field),
        }
        if rasters:
            figures["maps"] = map_figure(_titled(rasters), field.borings)
    worst = field.borings.sort_values(
        ["runs_not_converged", "max_strain_percent"], ascending=False
    )
    bedrock = {"bedrock_vs": field.columns[0].bedrock_vs}
    write_page(
        path,
        "transfer.html",
        title=tr("Transfer functions from borings"),
        images={name: embed(one, description=name) for name, one in figures.items()},
        bedrock=field.borings["bedrock"].value_counts().to_dict(),
        borings=worst[list(_BORING_COLUMNS)].rename(columns=_BORING_COLUMNS),
        motions=field.motions.rename(columns=_MOTION_COLUMNS),
        messages=field.provenance["warnings"],
        used=asdict(field.analysis) | bedrock | field.provenance["settings"],
    )


def _titled(rasters: Sequence[Path]) -> dict[str, Path]:
    hz = [path.stem.split("_")[1][:-2].replace("p", ".") for path in rasters[:-1]]
    titles = [*(f"Amplification at {one} Hz" for one in hz), "Predominant (Hz)"]
    return dict(zip(titles, rasters, strict=True))


def _ratios(field: TransferField, ratios: Ratios) -> Figure:
    rows = spread_rows(field.borings["bedrock_m"].to_numpy())
    panels = frequency_panels(["Surface / bedrock"] * len(rows))
    for axes, row in zip(panels, rows, strict=True):
        boring = field.borings.iloc[row]
        axes.plot(field.frequency_hz, np.exp(ratios.ln_ratio[row]).T, "0.65", lw=0.7)
        axes.plot(field.frequency_hz, np.exp(field.kriging.values[row]), "C0")
        axes.set_title(
            f"{boring['boring'][:30]}: bedrock at {boring['bedrock_m']:.0f} m"
        )
        axes.set_ylim(min(0.5, axes.get_ylim()[0]), max(2, axes.get_ylim()[1]))
        label_one_two_five(axes)
    return figure_of(panels)


def _envelope(field: TransferField) -> Figure:
    (axes,) = frequency_panels(["Surface / bedrock"])
    values = field.kriging.values
    low, high = np.exp([values.min(axis=0), values.max(axis=0)])
    axes.fill_between(
        field.frequency_hz, low, high, alpha=0.2, label="Least to greatest"
    )
    axes.plot(field.frequency_hz, np.exp(values.mean(axis=0)), label="Log mean")
    label_one_two_five(axes)
    axes.legend()
    return figure_of([axes])


def _parameters(field: TransferField) -> Figure:
    sill, length_km, error, aic = field.kriging.estimates
    curves = {
        "AIC": aic,
        "AIC less that of degree 0": aic - aic[0],
        "Length (km)": length_km,
        "Sill + error variance": sill + error,
    }
    panels = frequency_panels(list(curves), log=False)
    for axes, values in zip(panels, curves.values(), strict=True):
        for degree, curve in enumerate(values):
            axes.plot(field.frequency_hz, curve, lw=1.1, label=f"Degree {degree}")
    panels[2].set_yscale("log")
    label_one_two_five(panels[2])
    panels[0].legend()
    return figure_of(panels)


def _validation(field: TransferField) -> Figure:
    values, errors = field.kriging.values, field.kriging.leave_one_out_errors()
    panels = frequency_panels(["Correlation", "RMS error (ln)"], log=False)
    agreement = correlation(np.exp(values), np.exp(values - errors))
    panels[0].plot(field.frequency_hz, agreement)
    panels[0].set_ylim(min(0, panels[0].get_ylim()[0]), 1)
    panels[1].plot(field.frequency_hz, np.sqrt(np.mean(errors**2, 0)), label="Kriged")
    panels[1].plot(field.frequency_hz, values.std(axis=0, ddof=1), label="One mean")
    panels[1].legend()
    return figure_of(panels)
