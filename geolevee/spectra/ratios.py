"""Spectral ratios of every soil column under every scenario, in parallel."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geolevee import __version__
from geolevee.arrays import Booleans, Floats
from geolevee.errors import warn
from geolevee.ground.site_response import Analysis, Place, SoilColumn, propagate
from geolevee.io.output.checkpoint import open_checkpoint
from geolevee.parallel import Workers
from geolevee.progress import track
from geolevee.signals.processing import smooth_amplitude
from geolevee.signals.scenarios import TIME_STEP_S, Scenario

# Steps of 2.7%, which resolves the resonance of a 5%-damped oscillator.
FREQUENCY_HZ = np.geomspace(0.1, 20.0, 200)
BANDWIDTH_HZ = 0.4


class Site(NamedTuple):
    column: SoilColumn
    lon: float
    lat: float


class Ratios(NamedTuple):
    """Sites × scenarios; `ln_ratio`, surface over outcrop, has frequency last."""

    ln_ratio: Floats
    peak_strain: Floats
    bedrock_pga_gal: Floats
    converged: Booleans


class _Task(NamedTuple):
    site: Site
    scenarios: list[Scenario]
    given: Place
    analysis: Analysis


def spectral_ratios(
    sites: Sequence[Site],
    scenarios: Sequence[Scenario],
    *,
    given: Place,
    analysis: Analysis,
    workers: Workers,
    checkpoint: Path | None = None,
) -> Ratios:
    """Run the sites that `checkpoint` does not already hold for these very inputs."""
    run = _fingerprint(sites, scenarios, given, analysis)
    with open_checkpoint(checkpoint, run) as saved:
        done = saved.load()
        if done:
            warn(
                f"Resuming: {len(done):,} of {len(sites):,} borings were already done."
            )
        waiting = {row: site for row, site in enumerate(sites) if row not in done}
        tasks = (
            _Task(
                site, [s.near(site.lon, site.lat) for s in scenarios], given, analysis
            )
            for site in waiting.values()
        )
        results = workers.map(_run_site, tasks, processes=True)
        tracked = track(results, "Site response", len(waiting))
        for row, numbers in zip(waiting, tracked, strict=True):
            saved.save(row, numbers)
            done[row] = numbers
    table = np.array([done[row] for row in range(len(sites))])
    table = table.reshape(len(sites), len(scenarios), -1)
    return Ratios(table[..., 3:], table[..., 0], table[..., 1], table[..., 2] == 1)


def _run_site(task: _Task) -> Floats:
    """For each scenario: peak strain, bedrock PGA, convergence, then the ln ratios."""
    column, lon, lat = task.site
    numbers = []
    for scenario in task.scenarios:
        response = propagate(
            column,
            scenario.at(lon, lat),
            TIME_STEP_S,
            given=task.given,
            analysis=task.analysis,
        )
        surface, bedrock = smooth_amplitude(
            np.abs([response.spectra["surface"], response.spectra["outcrop"]]),
            response.frequency_hz[1],
            FREQUENCY_HZ,
            bandwidth_hz=BANDWIDTH_HZ,
        )
        pga_gal = np.abs(response.acceleration_gal("outcrop")).max()
        numbers.append([response.peak_strain.max(), pga_gal, response.converged])
        with np.errstate(divide="ignore", invalid="ignore"):
            numbers.append(np.log(surface / bedrock))
    return np.concatenate(numbers)


def _fingerprint(
    sites: Sequence[Site],
    scenarios: Sequence[Scenario],
    given: Place,
    analysis: Analysis,
) -> str:
    """A digest of the numbers that the results follow from, not of file names."""
    digest = hashlib.sha256(repr((__version__, given, analysis)).encode())
    for item in (*(site.column for site in sites), *scenarios):
        for value in vars(item).values():
            is_array = isinstance(value, np.ndarray)
            digest.update(value.tobytes() if is_array else ascii(value).encode())
    digest.update(np.array([(site.lon, site.lat) for site in sites]).tobytes())
    digest.update(np.append(FREQUENCY_HZ, BANDWIDTH_HZ).tobytes())
    return digest.hexdigest()
