"""Which converted intensities join a fit, and what the user is told of the rest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans
from geolevee.errors import name_some, warn
from geolevee.measures import Measure
from geolevee.parallel import one_blas_thread
from geolevee.shaking.methods.auto import typical_estimator
from geolevee.shaking.methods.conditioning import Recordings
from geolevee.shaking.methods.departures import FROM_MMI
from geolevee.shaking.stations import intensities
from geolevee.shaking.stations.network import UNUSUAL_LEVEL, Network, Texts
from geolevee.shaking.stations.screening import report_screening, screen


def note_other_intensities(
    network: Network, measure: Measure, method: str, notes: Texts
) -> None:
    """Of the silent, and of those that a published method has no place for."""
    intensities.warn_of_silence(network)
    notes[intensities.silent(network.table)] = intensities.SILENT_NOTE
    if (
        method != "auto"
        and (rows := intensities.stand_ins(network, measure) != "").any()
    ):
        notes[rows] = f"an intensity, which the method {method} does not use"
        warn(
            f"{rows.sum():,} intensities are left out: only --method auto allows for "
            "their own level and error."
        )


def choose_reports(
    network: Network,
    recordings: Recordings,
    notes: Texts,
    screens: bool,
    keep: Booleans,
) -> tuple[Recordings | None, Booleans]:
    """The converted intensities that count, and the outliers among the others.

    The others get their `notes`, in place.
    """
    measure, event = recordings.measure, network.located.scenario.event
    converted, felt = recordings.converted, recordings.kinds == FROM_MMI
    instruments = ~converted & (notes == "")
    doubtful = converted & ~felt & ~keep & (notes == "")
    twins = intensities.beside(network.table, doubtful, instruments)
    notes[twins] = "within 1 km of a recording, and perhaps the same instrument"
    if (lost := pd.Series(notes[converted & (notes != "")]).value_counts()).size:
        counts = name_some(f"{reason} ({count:,})" for reason, count in lost.items())
        warn(f"{lost.sum():,} intensities are not used: {counts}.")
    rows = converted & (notes == "")
    tested = rows.copy()
    if screens and rows.any():
        # Among themselves, so that no verdict on a recording depends on them.
        reports, at = recordings.take(rows), np.flatnonzero(rows)
        with one_blas_thread():
            screening = screen(reports, typical_estimator(reports, event), keep[rows])
        report_screening(measure, network.names[at], screening)
        for row in np.flatnonzero(~screening.kept).tolist():
            notes[at[row]], rows[at[row]] = screening.reasons[row], False
    if not rows.any():
        return None, tested
    # Felt reports scatter too much to improve on the recordings' covariance.
    fitted = recordings.in_variogram & ~(felt & (instruments | (rows & ~felt)).any())
    reports = replace(recordings, in_variogram=fitted).take(rows)
    _warn_of_reports(reports, alone=not instruments.any())
    return reports, tested & ~rows


def _warn_of_reports(reports: Recordings, *, alone: bool) -> None:
    label, level = reports.measure.label, float(np.median(reports.residual))
    if alone:
        warn(
            f"{label} rests on {len(reports):,} intensities and no recording of it. It "
            "is converted from them, and its sigma includes the conversion's error."
        )
    if abs(level) > UNUSUAL_LEVEL:
        warn(
            f"The intensities put {label} {np.exp(abs(level)):,.1f} times "
            f"{'above' if level > 0 else 'below'} the model. Check their scale, the "
            "magnitude, the tectonic type, and that they are of this earthquake."
        )
