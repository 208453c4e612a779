"""`geolevee spectra`: a transfer field and a few records to spectra anywhere."""

from pathlib import Path
from typing import Any

import click

from geolevee.cli import options
from geolevee.cli.field_map_options import load_field_grid, map_options, town_scale
from geolevee.cli.levee_options import levee_options, load_levee_samples, load_sites
from geolevee.cli.records import record_options
from geolevee.cli.running import Outcome, reporting
from geolevee.cli.study import input_paths
from geolevee.errors import collect_warnings

_OWNED = ("spectra.gpkg", "report.html", "spectra_*")
_FITTING = (
    *("im", "bedrock", "degree", "descent", "max_boring_km", "max_station_km"),
    *("earthquake", "coordinates", "inventory", "units", "keep", "jobs"),
)


@town_scale
@click.command()
@click.option(
    "--transfer",
    type=options.PATH,
    required=True,
    help="The folder that geolevee transfer wrote, or its transfer.gpkg.",
)
@click.option(
    "--records",
    type=options.PATH,
    multiple=True,
    required=True,
    help="Surface accelerograms: a file, folder or archive; repeatable.",
)
@record_options
@click.option(
    "--max-station-distance",
    "max_station_km",
    type=float,
    metavar="KM",
    help="Leave out records farther than this from a boring [20].",
)
@click.option(
    "--descent",
    type=click.Choice(["field", "column"]),
    help="Take records down by the stored transfer functions, or by site response "
    "through each seismometer's own boring [field].",
)
@click.option(
    "--bedrock",
    type=click.Choice(["polynomial", "kriging"]),
    help="How bedrock spectra are spread over the map [polynomial].",
)
@click.option("--degree", type=int, help="The polynomial's highest degree [3].")
@click.option("--im", metavar="LIST", help="Measures [pga, pgv, sa0.1 to sa3.0].")
@levee_options
@map_options
@options.output("The folder for spectra.gpkg, maps and report.")
@options.report
@options.jobs
@reporting
def spectra(*, output: Path, overwrite: bool, **settings: Any) -> Outcome:
    """Estimate spectra at sites, along levees and on a grid, after an earthquake.

    Writes Fourier amplitudes and PGV in cm/s, and RotD50 PGA and SA in g, each with
    its standard deviation in ln units. That leaves out the error of site response
    itself, which can be the larger part.
    """
    import numpy  # noqa: F401 - its threads can be limited only once it is loaded
    from threadpoolctl import threadpool_limits

    from geolevee.io.output.staging import staged_folder

    inputs = input_paths(settings)
    with (
        staged_folder(
            output, overwrite=overwrite, owned=_OWNED, inputs=inputs
        ) as staged,
        threadpool_limits(settings["jobs"]),
    ):
        summary = _run(staged, settings)
        outputs = sorted(output / path.name for path in staged.iterdir())
    counts = ", ".join(f"{n:,} {name}" for name, n in summary["layers"].items())
    return Outcome(
        f"Bedrock spectra by {summary['bedrock']} (trend of degree {summary['degree']})"
        f".\nWrote {output / 'spectra.gpkg'}: {counts}",
        summary | {"outputs": outputs},
    )


def _run(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    from geolevee.io.output.checksums import checksum
    from geolevee.spectra import maps, results
    from geolevee.spectra.estimate import fit_spectra

    given = {name: value for name, value in settings.items() if value is not None}
    fitting = {name: given[name] for name in _FITTING if name in given}
    with collect_warnings() as messages:
        samples, sites = load_levee_samples(settings), load_sites(settings)
        field = fit_spectra(given["transfer"], given["records"], **fitting)
        grid = load_field_grid(settings, field.transfer)
        layers = results.result_layers(field, samples, sites)
        rasters = []
        if grid is not None:
            rasters = maps.write_spectra_maps(
                field, grid, folder, frequencies_hz=given["frequencies"]
            )
    inputs = {str(path): checksum(path) for path in input_paths(given)}
    metadata = {"settings": given, "inputs": inputs, "warnings": messages}
    results.write_results(field, layers, folder / results.FILE_NAME, metadata=metadata)
    if given["report"]:
        from geolevee.report.spectra import write_spectra_report

        write_spectra_report(folder / "report.html", field, layers, rasters, metadata)
    counts = {name: len(layer) for name, layer in layers.items()}
    return results.fitted_parameters(field) | {"layers": counts}
