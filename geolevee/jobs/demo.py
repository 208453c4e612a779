"""`demo`: `shake` on the bundled example."""

import shutil
from pathlib import Path

from geolevee.errors import warn
from geolevee.io.example import EXAMPLE_FILES, example_path
from geolevee.io.output.staging import staged_folder
from geolevee.jobs import shake
from geolevee.jobs.job import Summary, run_and_save
from geolevee.jobs.shaking_result import ShakingResult
from geolevee.settings.shaking import Demo, Shake


def steps(settings: Shake) -> ShakingResult:
    warn("The example's levees and Vs30 grid are schematic: not for decisions.")
    return shake.steps(settings)


def run_into(demo: Demo, output: Path, *, overwrite: bool) -> Summary:
    names, inputs = [*EXAMPLE_FILES, "README.md"], output / "inputs"
    with staged_folder(inputs, overwrite=overwrite, owned=names) as staged:
        for name in names:
            shutil.copyfile(example_path(name), staged / name)
    with staged_folder(
        inputs / "synthetic_borings", overwrite=overwrite, owned=["synthetic_*.csv"]
    ) as staged:
        for path in example_path("liquefaction").glob("*.csv"):
            shutil.copyfile(path, staged / path.name)
    settings = Shake(
        event=inputs / "event.json",
        stations=inputs / "stations.csv",
        levees=inputs / "levees.geojson",
        vs30=inputs / "vs30.tif",
        levee_id="name",
        bounds=(-122.55, 36.7, -121.4, 37.85),
        report=demo.report,
        jobs=demo.jobs,
        language=demo.language,
    )
    return run_and_save(steps, settings, output, overwrite=overwrite)
