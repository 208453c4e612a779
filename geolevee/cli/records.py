"""`geolevee records`: accelerograms to a station table."""

from pathlib import Path
from typing import Any

import click

from geolevee.cli import options
from geolevee.cli.running import Outcome, reporting
from geolevee.cli.study import input_paths
from geolevee.errors import InputError

# These are the keyword arguments of `read_records`.
record_options = options.group(
    click.option(
        "--earthquake",
        metavar="TEXT",
        help="Keep the records whose earthquake label contains this, such as a date.",
    ),
    click.option(
        "--coordinates",
        type=options.PATH,
        help="NIED's station list, or a table of station, lon and lat, for records "
        "that carry no position.",
    ),
    click.option(
        "--inventory",
        type=options.PATH,
        multiple=True,
        help="StationXML, or a folder of it, for miniSEED or SAC files that hold "
        "counts. Repeatable.",
    ),
    click.option(
        "--keep",
        multiple=True,
        metavar="STATION",
        help="Use this station's record, though it seems faulty. Repeatable.",
    ),
    click.option(
        "--units",
        metavar="UNIT",
        help="Unit of miniSEED or SAC files that hold acceleration: g, gal, m/s2 or "
        "nm/s2.",
    ),
)


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--im",
    default="pga,pgv",
    metavar="LIST",
    help="Measures, such as pga,pgv,sa0.3 [pga,pgv].",
)
@click.option(
    "--highpass",
    "highpass_hz",
    type=float,
    metavar="HZ",
    help="High-pass corner; 0 for none [0.05].",
)
@click.option(
    "--lowpass", "lowpass_hz", type=float, metavar="HZ", help="Low-pass corner [none]."
)
@click.option(
    "--sensor",
    type=click.Choice(["surface", "borehole"]),
    default="surface",
    help="Which sensors to tabulate [surface].",
)
@record_options
@options.output("The station table to write, as CSV.")
@options.jobs
@reporting
def records(
    *, paths: tuple[Path, ...], output: Path, overwrite: bool, **settings: Any
) -> Outcome:
    """Turn accelerograms into a station table.

    Reads K-NET and KiK-net ASCII, JMA CSV, PEER AT2, miniSEED and SAC, as files,
    folders or archives. Writes RotD50 PGA and SA in g, PGV in cm/s, and JMA intensity.
    """
    from geolevee.io.output.csv_table import write_csv
    from geolevee.io.output.staging import staged_file
    from geolevee.preparation.station_table import measure_records

    if output.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"The output is a CSV table; end the name {output} in .csv.")
    given = {name: value for name, value in settings.items() if value is not None}
    inputs = [*paths, *input_paths(given)]
    with staged_file(output, overwrite=overwrite, inputs=inputs) as staged:
        table = measure_records(paths, **given)
        write_csv(table, staged)
    failures, noted = table.attrs["failures"], int((table["notes"] != "").sum())
    return Outcome(
        f"Wrote {len(table):,} record(s) to {output}: {noted:,} with notes, "
        f"{len(failures):,} file(s) left out.",
        {
            "records": len(table),
            "records_with_notes": noted,
            "earthquakes": table["earthquake"].value_counts().to_dict(),
            "failures": failures,
            "outputs": [output],
        },
    )
