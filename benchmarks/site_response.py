"""Frequency-dependent site response against pyStrata, on one core.

python benchmarks/site_response.py

Both get the same synthetic columns, curves and motions, at every frequency. Their
stopping rules differ, so the ratio to quote is that at an equal number of iterations.
The settled answer is geolevee's after 60.
"""

import time

import numpy as np
import pystrata
from threadpoolctl import threadpool_limits

from geolevee.ground.site_response import MAX_DAMPING, Analysis, SoilColumn, propagate
from geolevee.ground.soils import IMAZU_FUKUTAKE
from geolevee.measures import GAL_PER_G
from geolevee.signals.processing import smooth_amplitude

TIME_STEP_S = 0.01
ANALYSIS = Analysis()
# pyStrata's own limit.
ITERATIONS = 15
AT_HZ = np.geomspace(0.1, 20, 200)


def synthetic_case(random):
    layers = 15
    soils = random.choice(list(IMAZU_FUKUTAKE), layers)
    column = SoilColumn(
        thickness_m=random.uniform(1, 2, layers),
        vs=np.linspace(130, 320, layers) * random.lognormal(0, 0.1, layers),
        density_t_m3=np.full(layers, 1.8),
        curves=tuple(IMAZU_FUKUTAKE[soil] for soil in soils),
        bedrock_vs=400.0,
        bedrock_density_t_m3=2.0,
    )
    time_s = np.arange(8192) * TIME_STEP_S
    hz = np.fft.rfftfreq(len(time_s), TIME_STEP_S)
    noise = np.fft.rfft(
        random.normal(size=len(time_s)) * time_s**2 * np.exp(-time_s / 4)
    )
    motion = np.fft.irfft(noise * hz**2 / (hz**2 + 0.25) * np.exp(-0.15 * hz))
    return column, motion * 200 / np.abs(motion).max()


def ours(column, motion_gal, **options):
    response = propagate(
        column, motion_gal, TIME_STEP_S, given="outcrop", analysis=Analysis(**options)
    )
    return response.spectra["surface"]


def their_profile(column):
    site, strain = pystrata.site, np.logspace(-9, -1, 81)
    layers = []
    for row, curves in enumerate(column.curves):
        modulus, damping = curves.at(np.log(strain))
        damping = np.clip(damping, ANALYSIS.min_damping, MAX_DAMPING)
        soil = site.SoilType(
            "",
            column.density_t_m3[row] * GAL_PER_G / 100,
            site.NonlinearProperty("", strain, modulus, "mod_reduc"),
            site.NonlinearProperty("", strain, damping, "damping"),
        )
        layers.append(site.Layer(soil, column.thickness_m[row], column.vs[row]))
    rock = site.SoilType("", column.bedrock_density_t_m3 * GAL_PER_G / 100, None, 0.0)
    return site.Profile([*layers, site.Layer(rock, 0, column.bedrock_vs)])


def theirs(profile, motion_gal, **options):
    motion = pystrata.motion.TimeSeriesMotion(
        "", "", TIME_STEP_S, motion_gal / GAL_PER_G
    )
    calculator = pystrata.propagation.FrequencyDependentEqlCalculator(
        strain_ratio=ANALYSIS.strain_ratio, **options
    )
    base = profile.location("outcrop", index=-1)
    calculator(motion, profile, base)
    ratio = calculator.calc_accel_tf(base, profile.location("outcrop", index=0))
    return ratio * motion.fourier_amps * GAL_PER_G


def timed(function, cases, **options):
    start = time.process_time()
    spectra = np.abs([function(*case, **options) for case in cases])
    seconds = (time.process_time() - start) / len(cases)
    step_hz = 0.5 / TIME_STEP_S / (spectra.shape[1] - 1)
    return seconds, smooth_amplitude(spectra, step_hz, AT_HZ, bandwidth_hz=0.4)


def compare(label, ours_timed, theirs_timed, settled):
    (seconds, spectra), (rival_seconds, rival) = ours_timed, theirs_timed
    print(
        f"{label}: geolevee {seconds * 1000:.0f} ms a run, pyStrata "
        f"{rival_seconds * 1000:.0f} ms, ratio {rival_seconds / seconds:.1f}\n"
        f"  smoothed surface spectra differ by at most "
        f"{np.abs(spectra / rival - 1).max():.1%}; from the settled answer, geolevee's "
        f"by {np.abs(spectra / settled - 1).max():.1%} and pyStrata's by "
        f"{np.abs(rival / settled - 1).max():.1%}"
    )


def main():
    random = np.random.default_rng(1)
    cases = [synthetic_case(random) for _ in range(8)]
    their_cases = [(their_profile(column), motion) for column, motion in cases]
    print(f"{len(cases)} columns of 15 layers, 8,192 samples")
    _, settled = timed(ours, cases, tolerance=0, max_iterations=60)
    never = {"tolerance": -np.inf, "max_iterations": ITERATIONS}
    compare(
        f"Equal work, {ITERATIONS} iterations each",
        timed(ours, cases, **never),
        timed(theirs, their_cases, **never),
        settled,
    )
    compare(
        "Each by its own stopping rule, of which geolevee's is the looser",
        timed(ours, cases),
        timed(theirs, their_cases),
        settled,
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
