"""Surface records, and their spectra taken down to bedrock."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.ground.site_response import TRUSTED_STRAIN, SoilColumn, propagate
from geolevee.kriging.outliers import LeaveOneOut, reject_in_turn
from geolevee.signals.processing import is_cut_in_shaking, process, smooth_amplitude
from geolevee.signals.record import Record
from geolevee.signals.scenarios import TIME_STEP_S, resampled
from geolevee.spectra.plane import nearest
from geolevee.spectra.transfer_field import MAX_BORING_KM, TransferField

Descent = Literal["field", "column"]
# A boring this close describes the seismometer's own ground.
SAME_SITE_KM = 0.03

# Below this band a weak record is mostly noise.
_BAND_HZ = (0.5, 10.0)
# A lenient covariance of ln levels. A handful of records cannot give their own.
_PATH_SD, _PATH_KM, _SITE_SD, _MEAN_SD = 0.6, 30.0, 0.3, 100.0
# Two that agree outvote a third.
_FEWEST_LEFT = 2
# Ground can do this, but so can a gain that is set wrongly.
_UNUSUAL_FACTOR = 3.0


@dataclass(frozen=True, eq=False)
class Seismometers:
    """Processed records, and ln Fourier amplitudes (cm/s): stations × frequencies.

    `descent` names what took each down: `kriged`, `boring` or `column`.
    """

    records: list[Record]
    at_km: Floats
    boring_km: Floats
    ln_surface: Floats
    ln_bedrock: Floats
    descent: list[str]


def take_down(
    field: TransferField,
    records: Sequence[Record],
    *,
    descent: Descent,
    max_station_km: float,
) -> Seismometers:
    """Divide each usable record's spectrum by the transfer function of its site."""
    kept = [process(one) for one in _usable(field, records, max_station_km)]
    at_km = field.plane.km([one.lon for one in kept], [one.lat for one in kept])
    smoothing = (field.frequency_hz, field.bandwidth_hz)
    ln_surface = np.array(
        [ln_spectrum(one.horizontals_gal, one.time_step_s, *smoothing) for one in kept]
    )
    ln_bedrock = ln_surface - ln_ratio_at_stations(field, at_km)
    stay = agreeing(kept, at_km, ln_bedrock, field.frequency_hz)
    kept = list(compress(kept, stay))
    at_km, ln_surface, ln_bedrock = at_km[stay], ln_surface[stay], ln_bedrock[stay]
    boring_km, boring_row = nearest(field.kriging.data_km, at_km)
    at_boring = boring_km <= SAME_SITE_KM
    used = np.where(at_boring, "boring", "kriged").tolist()
    for row in np.flatnonzero(at_boring) if descent == "column" else ():
        solved = _through_column(field, field.columns[boring_row[row]], kept[row])
        if solved is not None:
            ln_bedrock[row], used[row] = solved, "column"

    names = np.array([one.station for one in kept])
    if descent == "column" and not at_boring.all():
        warn(
            f"{(~at_boring).sum():,} seismometer(s) have no boring within "
            f"{1000 * SAME_SITE_KM:g} m, and go down by the kriged transfer function: "
            f"{name_some(names[~at_boring])}."
        )
    if (far := boring_km > MAX_BORING_KM).any():
        warn(
            f"{far.sum():,} seismometer(s) are over {MAX_BORING_KM:g} km from any "
            "boring, so their ground is taken to be like the field's, which may be far "
            f"out: {name_some(names[far])}. Add their own logs to the borings."
        )
    return Seismometers(kept, at_km, boring_km, ln_surface, ln_bedrock, used)


def ln_ratio_at_stations(field: TransferField, at_km: Floats) -> Floats:
    """A boring's own transfer function where there is one, else the kriged one."""
    boring_km, row = nearest(field.kriging.data_km, at_km)
    ln_ratio, away = field.kriging.values[row], boring_km > SAME_SITE_KM
    ln_ratio[away] = field.ln_ratio(at_km[away], max_boring_km=np.inf)[0]
    return ln_ratio


def ln_spectrum(
    components_gal: Sequence[Floats],
    time_step_s: float,
    frequency_hz: Floats,
    bandwidth_hz: float,
) -> Floats:
    """Smoothed, and the root mean square of the components: the same however turned."""
    count = 2 * (len(components_gal[0]) // 2 + 1)
    power = np.mean(np.abs(np.fft.rfft(components_gal, count)) ** 2, axis=0)
    smoothed = smooth_amplitude(
        np.sqrt(power) * time_step_s,
        1 / (count * time_step_s),
        frequency_hz,
        bandwidth_hz=bandwidth_hz,
    )
    return np.asarray(np.log(smoothed))


def _through_column(
    field: TransferField, column: SoilColumn, record: Record
) -> Floats | None:
    duration_s = len(record.horizontals_gal[0]) * record.time_step_s
    responses = [
        propagate(
            column,
            resampled(gal, record.time_step_s, duration_s),
            TIME_STEP_S,
            given="surface",
            analysis=field.analysis,
        )
        for gal in record.horizontals_gal
    ]
    if not all(response.converged for response in responses):
        warn(
            f"Site response down from {record.station} did not converge; its boring's "
            "stored transfer function is used instead."
        )
        return None
    strain = max(response.peak_strain.max() for response in responses)
    if strain > TRUSTED_STRAIN:
        warn(
            f"Strain under {record.station} reaches {strain:.2%}; beyond "
            f"{TRUSTED_STRAIN:.1%} equivalent-linear results are doubtful."
        )
    bedrock_gal = [response.acceleration_gal("outcrop") for response in responses]
    return ln_spectrum(bedrock_gal, TIME_STEP_S, field.frequency_hz, field.bandwidth_hz)


def _usable(
    field: TransferField, records: Sequence[Record], max_station_km: float
) -> list[Record]:
    kept, dropped = [], defaultdict(list)
    for record in records:
        if reason := _objection(field, record, max_station_km):
            why_not = ", which --keep cannot change" if record.kept else ""
            dropped[reason + why_not].append(record.station)
        elif record.faults:
            dropped["with faults (--keep STATION overrides)"].append(record.with_faults)
        else:
            kept.append(record)
    lines = [
        f"{len(names):,} record(s) {reason}: {name_some(names, most=12)}."
        for reason, names in dropped.items()
    ]
    if not kept:
        raise InputError(" ".join(["No record can be used.", *lines]))
    for line in lines:
        warn(f"Left out {line}")
    _check_one_earthquake(kept)
    if cut := [one.station for one in kept if is_cut_in_shaking(one)]:
        warn(
            f"{len(cut):,} record(s) start or end in strong shaking, so their spectra "
            f"may be too low: {name_some(cut)}."
        )
    return kept


def _objection(field: TransferField, record: Record, max_station_km: float) -> str:
    if record.sensor != "surface":
        return "from borehole sensors, which are not on engineering bedrock"
    if np.isnan(record.lon + record.lat):
        return "with no position (see --coordinates)"
    if len(record.horizontals_gal) < 2:
        return "without two working horizontal components"
    if record.time_step_s > 1.001 * TIME_STEP_S:
        return f"with under {1 / TIME_STEP_S:g} samples a second"
    at_km = field.plane.km([record.lon], [record.lat])
    if not nearest(field.kriging.data_km, at_km)[0][0] <= max_station_km:
        return f"over {max_station_km:g} km from any boring (--max-station-distance)"
    return ""


def _check_one_earthquake(records: Sequence[Record]) -> None:
    earthquakes = sorted({repr(one.earthquake) for one in records})
    if len(earthquakes) > 1:
        raise InputError(
            f"The records are of {len(earthquakes)} earthquakes: "
            f"{name_some(earthquakes)}. Choose one with --earthquake."
        )
    counts = Counter(one.station for one in records)
    if repeated := [station for station, count in counts.items() if count > 1]:
        raise InputError(
            f"There are several records from {name_some(repeated)}; give one each."
        )


# Records whose level at bedrock the other records contradict.


def agreeing(
    records: list[Record], at_km: Floats, ln_bedrock: Floats, frequency_hz: Floats
) -> Booleans:
    """Which records stay. Each doubted one is warned of, even if it stays."""
    band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
    level = ln_bedrock[:, band].mean(axis=1)
    covariance = _PATH_SD**2 * np.exp(-cdist(at_km, at_km) / _PATH_KM) + _MEAN_SD**2
    precision = np.linalg.inv(covariance + _SITE_SD**2 * np.eye(len(level)))
    tests = LeaveOneOut(precision @ (level - np.median(level)), precision)
    keep = np.array([one.kept for one in records])
    screening = reject_in_turn(tests, keep, fewest_left=_FEWEST_LEFT)
    for row, reason in screening.reasons.items():
        station = records[row].station
        if screening.kept[row]:
            warn(f"{station} is doubtful, but {reason}. Check its unit and gain.")
        else:
            warn(
                f"Left out {station}, at bedrock an {reason}. Check its unit and gain; "
                f'if it is sound, give --keep "{station}".'
            )
    ln_excess = tests.surprises()[0]
    if unusual := [
        f"{records[row].station} ({np.exp(ln_excess[row]):.2g} times)"
        for row in np.flatnonzero(np.abs(ln_excess) > np.log(_UNUSUAL_FACTOR)).tolist()
        if row not in screening.reasons
    ]:
        warn(
            "At bedrock, some records are far from what the others predict, but are "
            f"used: {name_some(unusual)}. Check their unit and gain."
        )
    return screening.kept
