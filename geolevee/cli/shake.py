"""`geolevee shake`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from geolevee.cli import options as shared
from geolevee.cli.fit_options import (
    event_options,
    fit_options,
    load_settings,
)
from geolevee.cli.grid_options import grid_options
from geolevee.cli.levee_options import levee_options
from geolevee.cli.running import Outcome, reporting
from geolevee.cli.shake_inputs import fit_study
from geolevee.cli.station_options import station_options
from geolevee.cli.study import (
    input_paths,
    recorded_settings,
    study_option,
    write_study,
)
from geolevee.cli.vs30_options import vs30_options
from geolevee.errors import collect_warnings, warn

OWNED = ["shaking.gpkg", "study.toml", "report.html"] + [
    f"{name}.{suffix}" for name in ("pga", "pgv", "sa_*") for suffix in ("tif", "qml")
]


@click.command()
@event_options
@station_options
@levee_options
@click.option(
    "--recording-within",
    type=float,
    default=100.0,
    metavar="M",
    help="The segment nearest a station in use takes its recording, if this near; "
    "0 switches that off [100].",
)
@vs30_options
@click.option(
    "--model",
    default="auto",
    metavar="NAME",
    help="ba08, zhao06, bchydro16, bssa14, si99, parker22 or oq:Class "
    "[auto: by tectonic type and region].",
)
@click.option(
    "--method",
    default="auto",
    metavar="NAME",
    help="auto, residual, shakemap, direct or model [auto].",
)
@fit_options
@grid_options
@study_option
@shared.output("The folder for the results.")
@shared.report
@shared.jobs
@shared.scheduler
@reporting
def shake(**options: Any) -> Outcome:
    """Estimate shaking along levees, at sites and on a grid."""
    return run_shake(options)


def run_shake(options: Mapping[str, Any], *, caution: str = "") -> Outcome:
    """`caution` is a first warning, which is stored with the results like the rest."""
    from geolevee.io.output.staging import staged_folder

    output, inputs = options["output"], input_paths(options)
    staging = staged_folder(
        output, overwrite=options["overwrite"], owned=OWNED, inputs=inputs
    )
    with staging as folder, collect_warnings() as warnings:
        if caution:
            warn(caution)
        summary = _write_results(options, folder, warnings)
        names = sorted(p.name for p in folder.iterdir() if not p.name.startswith("."))
    return Outcome(
        f"{summary.text}\nWrote {', '.join(names)} in {output}",
        summary.data | {"outputs": [output / name for name in names]},
    )


def _write_results(
    options: Mapping[str, Any], folder: Path, warnings: list[str]
) -> Outcome:
    from geolevee.io.output.checksums import checksum
    from geolevee.parallel import Workers
    from geolevee.shaking import results
    from geolevee.shaking.summary import summarise, summary_text

    workers = Workers(options["jobs"])
    study, resolved = fit_study(options)
    settings = recorded_settings({**options, **resolved})
    layers = results.estimate_layers(study, workers)
    if study.grid is not None:
        anywhere = Workers(options["jobs"], options["scheduler"])
        layers["contours"] = results.write_grids(study, study.grid, folder, anywhere)
    checksums = {str(path.absolute()): checksum(path) for path in input_paths(options)}
    provenance = {"settings": settings, "checksums": checksums, "warnings": warnings}
    results.write_layers(study, layers, folder, provenance)
    write_study(settings, [k for k in resolved if options[k] in (None, "auto")], folder)
    if options["report"]:
        from geolevee.report.shaking import write_shaking_report

        fitting = load_settings(options, options["method"])
        write_shaking_report(folder, study, layers, fitting, provenance)
    summary = summarise(study, layers)
    return Outcome(summary_text(summary), summary)
