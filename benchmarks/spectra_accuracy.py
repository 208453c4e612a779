"""The figures in docs/accuracy.md.

python benchmarks/spectra_accuracy.py DATA_FOLDER [relations short fukui fksh11 peaks]
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from geolevee.errors import GeoleveeWarning
from geolevee.ground.columns import ColumnSettings, logged_ground, soil_column
from geolevee.ground.site_response import Analysis, propagate
from geolevee.ground.spt import RELATIONS, SptSettings
from geolevee.io.borings.reader import read_borings
from geolevee.io.records.reader import read_records
from geolevee.io.records.scenario_motions import read_scenarios
from geolevee.kriging.likelihood import fit_by_likelihood
from geolevee.parallel import Workers
from geolevee.report.spectral_figures import correlation
from geolevee.signals.processing import process, smooth_amplitude
from geolevee.signals.scenarios import TIME_STEP_S, Scenario, resampled
from geolevee.spectra.bedrock import fit_bedrock
from geolevee.spectra.boring_columns import boring_columns
from geolevee.spectra.peaks import DEFAULT_MEASURES, checked_measures, fit_peaks
from geolevee.spectra.plane import Plane, nearest
from geolevee.spectra.ratios import BANDWIDTH_HZ, FREQUENCY_HZ, Site, spectral_ratios
from geolevee.spectra.seismometers import ln_spectrum

SHOWN_HZ = (0.2, 0.5, 1, 2, 4, 8, 16)
SHOWN = [int(np.abs(FREQUENCY_HZ - hz).argmin()) for hz in SHOWN_HZ]
BAND = (FREQUENCY_HZ >= 0.5) & (FREQUENCY_HZ <= 10)
SETTINGS = ColumnSettings()
SEISMOMETERS, FOLDS, BEDROCK_PGA_GAL = 20, 10, 100


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(2).to_string()}")


def by_frequency(values):
    return dict(zip(SHOWN_HZ, values[SHOWN], strict=True))


def rms(errors, axis=None):
    return np.sqrt(np.mean(np.square(errors), axis=axis))


def smoothed(components_gal, step_s=TIME_STEP_S):
    return ln_spectrum(components_gal, step_s, FREQUENCY_HZ, BANDWIDTH_HZ)


def ln_linear_ratio(sublayers):
    """The smoothed small-strain transfer function, from the response to an impulse."""
    impulse = np.eye(1, 4096)[0] / TIME_STEP_S
    column, linear = soil_column(sublayers, SETTINGS), Analysis("linear")
    response = propagate(column, impulse, TIME_STEP_S, given="outcrop", analysis=linear)
    amplitude, step_hz = np.abs(response.spectra["surface"]), response.frequency_hz[1]
    return np.log(
        smooth_amplitude(amplitude, step_hz, FREQUENCY_HZ, bandwidth_hz=BANDWIDTH_HZ)
    )


def down_to(sublayers, depth_m):
    above = [layer for layer in sublayers if layer.bottom_m < depth_m]
    return [*above, sublayers[len(above)]._replace(bottom_m=depth_m)]


def travel_s(sublayers):
    thickness_m = np.diff([layer.bottom_m for layer in sublayers], prepend=0)
    return np.sum(thickness_m / [layer.vs for layer in sublayers])


def relations(data):
    """Columns from N against those from the same borings' measured Vs."""
    logs = read_borings(data / "profiles" / "ps_logs_xml").borings
    rows = {}
    for relation in RELATIONS:
        settings, speeds, misfits = ColumnSettings(SptSettings(relation)), [], []
        for log in (one for one in logs if one.measured):
            pair = [
                logged_ground(b, settings)
                for b in (replace(log, measured=None, vs_below_gap=()), log)
            ]
            if pair[0] and (depth_m := min(one.depth_m for one in pair)) >= 3:
                ours, measured = (down_to(one.sublayers, depth_m) for one in pair)
                speeds.append(np.log(travel_s(measured) / travel_s(ours)))
                misfits.append(
                    (ln_linear_ratio(ours) - ln_linear_ratio(measured))[BAND]
                )
        rows[relation] = {
            "logs": len(speeds),
            "ln Vs bias": np.mean(speeds),
            "ln Vs rms": rms(speeds),
            "ln amplification rms": rms(misfits),
        }
    show("Vs from N, less measured; amplification over 0.5 to 10 Hz", rows)


def short(data):
    """Cut each boring at half its bedrock depth, and see which rule mends it best."""
    logs = read_borings(data / "borings" / "fukui_city").borings
    whole = boring_columns(logs, SETTINGS, short="drop")
    errors = {"borrow": [], "assume": []}
    for row, one in enumerate(whole):
        cut_m = one.ground.depth_m / 2
        if cut_m < 2:
            continue
        tests = tuple(test for test in one.boring.blow_counts if test.bottom_m < cut_m)
        borings = [other.boring for other in whole]
        borings[row] = replace(one.boring, blow_counts=tests)
        for rule, found in errors.items():
            cut = boring_columns(borings, SETTINGS, short=rule)[row]
            found.append(
                ln_linear_ratio(cut.sublayers) - ln_linear_ratio(one.sublayers)
            )
    rows = {rule: by_frequency(rms(found, 0)) for rule, found in errors.items()}
    show(f"RMS ln error, {len(errors['borrow'])} borings cut short", rows)


def scaled(scenario, pga_gal):
    gal = scenario.acceleration_gal
    return replace(scenario, acceleration_gal=gal * pga_gal / np.abs(gal).max())


def on_mesh(scenario, lon, lat, random):
    """The real record, varied smoothly over a 250 m mesh: sigma 0.2, length 2 km."""
    axes = np.mgrid[
        lon.min() : lon.max() + 0.003 : 1 / 320, lat.min() : lat.max() + 0.002 : 1 / 480
    ]
    mesh_lon, mesh_lat = axes.reshape(2, -1)
    at_km = Plane(lon[0], lat[0]).km(mesh_lon, mesh_lat)
    factor = np.linalg.cholesky(
        np.exp(-np.linalg.norm(at_km - at_km[:, None], axis=2) / 2)
    )
    knots_hz = np.geomspace(0.1, 25, 9)
    ln_gains = 0.2 * factor @ random.normal(size=(len(at_km), len(knots_hz)))
    (gal,) = scenario.acceleration_gal
    hz = np.fft.rfftfreq(len(gal), TIME_STEP_S)
    gains = np.exp([np.interp(hz, knots_hz, row) for row in ln_gains])
    varied = np.fft.irfft(np.fft.rfft(gal) * gains).astype(np.float32)
    return Scenario(scenario.name, varied, mesh_lon, mesh_lat)


def spread_out(at_km, count):
    """Each next seismometer goes to the boring farthest from those already placed."""
    chosen = [int(np.hypot(*(at_km - at_km.mean(axis=0)).T).argmin())]
    while len(chosen) < count:
        chosen.append(int(nearest(at_km[chosen], at_km)[0].argmax()))
    return np.array(chosen)


def kriged(at_km, ln_ratio, known, wanted):
    return fit_by_likelihood(at_km[known], ln_ratio[known]).predict(at_km[wanted])


def fukui(data):
    logs = read_borings(data / "borings" / "fukui_city").borings
    columns = boring_columns(logs, SETTINGS, short="borrow")
    lon, lat = np.array([(one.boring.lon, one.boring.lat) for one in columns]).T
    sites = [
        Site(soil_column(one.sublayers, SETTINGS), *place)
        for one, *place in zip(columns, lon, lat, strict=True)
    ]
    folder = data / "waveforms"
    paths = [folder / "jma", folder / "peer", *folder.glob("kiknet_2024*/*.[EN][WS]1")]
    paths += folder.glob("knet_2018*/AOM005*.EW")
    real = sorted(read_scenarios(paths), key=lambda one: one.name)
    real = [scaled(one, BEDROCK_PGA_GAL) for one in real]
    random = np.random.default_rng(0)
    scenarios = [on_mesh(one, lon, lat, random) for one in real]
    ratios = spectral_ratios(
        sites, scenarios, given="outcrop", analysis=Analysis(), workers=Workers(1)
    )
    kinds = pd.Series([one.bedrock for one in columns])
    print(
        f"\nFukui: {kinds.value_counts().to_dict()}, {len(scenarios)} motions; runs "
        f"not converged {(~ratios.converged).sum()}, over 0.1% strain "
        f"{(ratios.peak_strain > 1e-3).sum()}, of {ratios.converged.size}"
    )
    ln_bedrock = [
        np.array([smoothed([one.at(*place)]) for place in zip(lon, lat, strict=True)])
        for one in scenarios
    ]
    at_km = Plane(lon[0], lat[0]).km(lon, lat)
    score_fukui(at_km, ratios.ln_ratio.mean(axis=1), ln_bedrock, kinds == "logged")


def score_fukui(at_km, ln_ratio, ln_bedrock, logged):
    everyone = np.arange(len(at_km))
    stations = spread_out(at_km, SEISMOMETERS)
    scored = np.setdiff1d(everyone, stations)
    unseen = np.empty((2, *ln_ratio.shape))
    for fold in np.array_split(np.random.default_rng(1).permutation(scored), FOLDS):
        unseen[:, fold] = kriged(at_km, ln_ratio, np.setdiff1d(everyone, fold), fold)
    seen = kriged(at_km, ln_ratio, everyone, scored)
    fields = {
        "as the paper": ("polynomial", seen),
        "left out": ("polynomial", unseen[:, scored]),
        "left out, kriged bedrock": ("kriging", unseen[:, scored]),
        "all left out": ("polynomial", kriged(at_km, ln_ratio, stations, scored)),
    }
    references, estimates = [], {name: [] for name in [*fields, "surface kriged"]}
    for bedrock in ln_bedrock:
        references.append((bedrock + ln_ratio)[scored])
        for name, (method, ratio) in fields.items():
            fitted = fit_bedrock(at_km[stations], bedrock[stations], method=method)
            estimates[name].append(np.add(fitted.predict(at_km[scored]), ratio))
        direct = fit_bedrock(
            at_km[stations], (bedrock + ln_ratio)[stations], method="kriging"
        )
        estimates["surface kriged"].append(direct.predict(at_km[scored]))
    trend = fit_bedrock(at_km[stations], ln_ratio[stations], method="polynomial")
    print(f"Polynomial degree {trend.degree}")
    alone = {
        name: correlation(np.exp(ratio[0]), np.exp(ln_ratio[scored]))
        for name, (method, ratio) in fields.items()
        if method == "polynomial"
    }
    rows = {name: by_frequency(r) | {"least": r.min()} for name, r in alone.items()}
    show("Correlation of the transfer functions alone", rows)
    report_fukui(np.array(references), estimates, logged.to_numpy()[scored])


def report_fukui(references, estimates, logged):
    correlations, errors = {}, {}
    cases = [(name, found, slice(None)) for name, found in estimates.items()]
    for name in ("left out", "surface kriged"):
        cases.append((f"{name}, {logged.sum()} logged", estimates[name], logged))
    for name, found, rows in cases:
        mean, variance = np.swapaxes(found, 0, 1)[:, :, rows]
        truth = references[:, rows]
        each = np.array(list(map(correlation, np.exp(mean), np.exp(truth))))
        correlations[name] = by_frequency(np.median(each, axis=0)) | {
            "least": each.min(),
            "share >= 0.5": np.mean(each >= 0.5),
        }
        covered = np.mean(np.abs(mean - truth) <= np.sqrt(variance))
        errors[name] = by_frequency(rms(mean - truth, (0, 1))) | {"in 1 sigma": covered}
    show("Correlation, median over motions", correlations)
    show("RMS ln error", errors)


def peak(components_gal):
    """At the records' 100 samples a second; site response's 50 step over peaks."""
    count = 2 * len(components_gal[0])
    return np.abs(signal.resample(components_gal, count, axis=1)).max()


def fksh11(data):
    """The borehole record, as a within motion, taken up the whole measured profile."""
    logs = read_borings(next((data / "profiles").glob("kiknet_FKSH11*.txt"))).borings
    (log,) = (one for one in logs if one.name == "FKSH11")
    # No layer counts as bedrock, so that the column reaches the sensor.
    deep = ColumnSettings(bedrock_vs=3000)
    column = soil_column(logged_ground(log, deep).sublayers, deep)
    records = read_records(
        data / "waveforms" / "kiknet_FKSH11_mseed", units="g"
    ).records
    rows = {}
    for surface in (process(one) for one in records if one.sensor == "surface"):
        (borehole,) = (
            process(one)
            for one in records
            if one.sensor == "borehole" and one.earthquake == surface.earthquake
        )
        recorded = smoothed(surface.horizontals_gal, surface.time_step_s)
        step_s = borehole.time_step_s
        motions = [
            resampled(g, step_s, len(g) * step_s) for g in borehole.horizontals_gal
        ]
        pga_gal = np.abs(surface.horizontals_gal).max()
        cases = {"no soil": motions}
        for method in ("linear", "equivalent-linear", "frequency-dependent"):
            runs = [
                propagate(
                    column, gal, TIME_STEP_S, given="within", analysis=Analysis(method)
                )
                for gal in motions
            ]
            mark = "" if all(run.converged for run in runs) else " (not converged)"
            cases[method + mark] = [run.acceleration_gal("surface") for run in runs]
        for name, predicted_gal in cases.items():
            error = smoothed(predicted_gal) - recorded
            rows[f"{surface.earthquake[:10]} {pga_gal:.0f} gal, {name}"] = by_frequency(
                np.exp(error)
            ) | {
                "bias": error[BAND].mean(),
                "rms": rms(error[BAND]),
                "PGA": peak(predicted_gal) / pga_gal,
            }
    show("FKSH11, predicted over recorded; ln bias and rms over 0.5 to 10 Hz", rows)


def peaks(data):
    """Random vibration theory on a record's own spectrum, against the record."""
    found = read_records(data / "waveforms" / "knet_20180124_aomori").records
    records = [process(one) for one in found]
    spectra = [smoothed(one.horizontals_gal, one.time_step_s) for one in records]
    measures = checked_measures(DEFAULT_MEASURES)
    fitted = fit_peaks(records, FREQUENCY_HZ, np.array(spectra), measures)
    rows = {
        measure.label: {"theory / recorded": np.exp(-ln.mean()), "sd": ln.std(ddof=1)}
        for measure, ln in fitted.ln_factors.items()
    }
    show(f"Random vibration at {len(records)} K-NET stations", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", GeoleveeWarning)
    for part in (relations, short, fukui, fksh11, peaks):
        if part.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            part(Path(sys.argv[1]))
