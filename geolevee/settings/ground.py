"""The commands that start from accelerograms or borings."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Union

from geolevee.errors import InputError
from geolevee.settings.declaration import (
    Command,
    FilePath,
    FilePaths,
    Kind,
    Names,
    argument,
    option,
)
from geolevee.settings.inputs import (
    Accelerograms,
    Places,
    Tables,
    Vs30Sources,
    text_encoding,
    waveform_unit,
)
from geolevee.settings.running import (
    Cluster,
    Gridded,
    Parallel,
    Reported,
    cores,
    grid_cell,
)
from geolevee.settings.shaking import measures

if TYPE_CHECKING:
    from geolevee.spectra.transfer_field import TransferField

SPT_RELATIONS = (
    "kwak15",
    "brandenberg10",
    "road-bridge",
    "cabinet-office",
    "cabinet-office-transposed",
)
_RECORDS = "K-NET and KiK-net ASCII, JMA CSV, PEER AT2, miniSEED or SAC."
_BORINGS = "Japanese boring XML, layer tables or NIED's profile text."


def _files(label: str, formats: str, **details: Any) -> Any:
    explanation = f"{formats} A file, folder or archive."
    return option(Kind.FILES, label, explanation, many=True, **details)


def _spt_relation(**details: Any) -> Any:
    explanation = "The published relation that gives Vs from N."
    return option(
        Kind.TEXT, "Vs from blow count", explanation, choices=SPT_RELATIONS, **details
    )


def _frequencies(value: Any) -> tuple[float, ...]:
    parts = value.split(",") if isinstance(value, str) else value
    try:
        values = [float(f"{float(part):.4g}") for part in parts]
    except ValueError:
        values = []
    if not values or not all(0.1 <= value <= 20 for value in values):
        raise ValueError("give a list from 0.1 to 20 Hz, such as 0.5,1,2.")
    return tuple(dict.fromkeys(values))


class Records(Accelerograms, Command, Parallel):
    """Turn accelerograms into a station table.

    It gives RotD50 PGA and SA in g, PGV in cm/s, and JMA intensity.
    """

    command = "records"
    title = "Make a station table from accelerograms"
    output_help = "The station table to write, as CSV."

    paths: FilePaths = argument(
        _files("Accelerograms", _RECORDS, flag="PATHS"), kw_only=False
    )
    im: Names = measures(essential=True, default="pga,pgv")
    highpass_hz: float = option(
        Kind.NUMBER,
        "High-pass corner",
        "0 for none.",
        unit="Hz",
        default=0.05,
    )
    lowpass_hz: float | None = option(
        Kind.NUMBER,
        "Low-pass corner",
        "Motion above it is removed.",
        unit="Hz",
        blank="none",
        default=None,
    )
    sensor: Literal["surface", "borehole"] = option(
        Kind.CHOICE,
        "Sensors",
        "Which to tabulate; KiK-net stations have both.",
        choices=("surface", "borehole"),
        default="surface",
    )


class Logs(Tables):
    heading = "Boring logs"

    energy_ratio_percent: float = option(
        Kind.NUMBER,
        "SPT energy ratio",
        "The hammer's energy, as a share of free fall.",
        unit="%",
        default=60.0,
    )
    encoding: str | None = text_encoding("Logs'")


class Vs30Points(Logs, Vs30Sources, Command):
    """Turn velocity profiles and borings into Vs30 points.

    Vs is as measured, and from SPT blow counts wherever it was not. A log that ends
    above 30 m is extrapolated, and a boring with none takes the map given as --vs30.
    """

    command = "vs30"
    title = "Make Vs30 points from borings"
    output_help = "The points to write: a GeoPackage, or CSV."

    paths: FilePaths = argument(
        _files("Borings and profiles", _BORINGS, flag="PATHS"), kw_only=False
    )
    extrapolation: FilePath = option(
        Kind.FILE,
        "Extrapolation to 30 m",
        "For shorter logs. fit learns from the deep profiles given, and a file holds "
        "coefficients. auto is boore11 in Japan, else boore04.",
        choices=("auto", "boore04", "boore11", "fit"),
        default="auto",
    )
    spt_relation: str = _spt_relation(
        blank="kwak15 in Japan, else brandenberg10", default="auto"
    )
    unit_weight_kn_m3: float = option(
        Kind.NUMBER,
        "Unit weight",
        "Of the ground, for effective stress.",
        unit="kN/m3",
        default=18.0,
    )
    water_depth_m: float = option(
        Kind.NUMBER,
        "Water depth",
        "For logs that have no water level.",
        unit="m",
        default=2.0,
    )


class FieldMaps(Gridded):
    heading = "Grid"

    # Borings resolve far finer detail than stations.
    cell_m: float = grid_cell(100.0)
    frequencies_hz: Sequence[float] = option(
        Kind.TEXT,
        "Frequencies to map",
        "A map is written at each.",
        unit="Hz",
        metavar="LIST",
        parse=_frequencies,
        default="0.6,1,2,4",
    )
    max_boring_km: float = option(
        Kind.NUMBER,
        "Farthest from a boring",
        "No estimate farther than this from a boring.",
        unit="km",
        flag="--max-boring-distance",
        default=2.0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.max_boring_km > 0:
            raise InputError("--max-boring-distance must be above 0 km.")


class Transfer(Logs, FieldMaps, Command, Reported, Cluster):
    """Build a field of transfer functions from borings, before an earthquake.

    It runs site response at every boring under every scenario motion, and kriges the
    result at each frequency. Repeat an interrupted command to resume it.
    """

    command = "transfer"
    title = "Build transfer functions from borings"
    output_help = "The folder for transfer.gpkg, maps and report."

    borings: FilePaths = argument(_files("Boring logs", _BORINGS), kw_only=False)
    motions: FilePaths = argument(
        _files(
            "Scenario bedrock motions",
            "Accelerograms, or a table that puts them on a mesh.",
        ),
        kw_only=False,
    )
    motion_type: Literal["outcrop", "within"] = option(
        Kind.CHOICE,
        "Motion type",
        "Bedrock motion as if bare, or under the soil.",
        choices=("outcrop", "within"),
        default="outcrop",
    )
    units: str | None = waveform_unit()
    spt_relation: str = _spt_relation(default="kwak15")
    bedrock_vs: float = option(
        Kind.NUMBER, "Bedrock Vs", "Of engineering bedrock.", unit="m/s", default=400.0
    )
    short_borings: Literal["borrow", "assume", "drop"] = option(
        Kind.CHOICE,
        "Logs that stop short of bedrock",
        "Below such a log, borrow the nearest deep boring's layers, assume "
        "bedrock, or drop the log.",
        choices=("borrow", "assume", "drop"),
        default="borrow",
    )
    curves: FilePath | None = option(
        Kind.FILE,
        "Soil curves",
        "A table of G/Gmax and damping, as for peat.",
        default=None,
    )
    analysis: Literal["linear", "equivalent-linear", "frequency-dependent"] = option(
        Kind.CHOICE,
        "Site response",
        "How the soil softens with strain.",
        choices=("linear", "equivalent-linear", "frequency-dependent"),
        default="frequency-dependent",
    )
    strain_ratio: float = option(
        Kind.NUMBER, "Strain ratio", "Effective over peak strain.", default=0.65
    )
    min_damping: float = option(
        Kind.NUMBER, "Least damping", "The least damping ratio of soil.", default=0.02
    )
    # In a script, more processes need an `if __name__ == "__main__":` guard.
    jobs: int | None = cores(default=1)
    checkpoint: Path | None = None


class Spectra(Accelerograms, Places, FieldMaps, Command, Reported, Parallel):
    """Estimate spectra at sites, along levees and on a grid, after an earthquake.

    It gives Fourier amplitudes and PGV in cm/s, and RotD50 PGA and SA in g, each with
    its standard deviation in ln units. That leaves out the error of site response
    itself, which can be the larger part.
    """

    command = "spectra"
    title = "Estimate spectra from a few records"
    output_help = "The folder for spectra.gpkg, maps and report."

    transfer: Union[FilePath, "TransferField"] = argument(
        option(
            Kind.FOLDER,
            "Transfer functions",
            "The result of transfer: its folder, or its transfer.gpkg.",
        ),
        kw_only=False,
    )
    records: FilePaths = argument(
        _files("Surface accelerograms", _RECORDS), kw_only=False
    )
    im: Names | None = measures(blank="pga, pgv, sa0.1 to sa3.0", default=None)
    max_station_km: float = option(
        Kind.NUMBER,
        "Farthest record",
        "Leave out records farther than this from a boring.",
        unit="km",
        flag="--max-station-distance",
        default=20.0,
    )
    descent: Literal["field", "column"] = option(
        Kind.CHOICE,
        "Descent to bedrock",
        "Take records down by the stored transfer functions, or by site response "
        "through each seismometer's own boring.",
        choices=("field", "column"),
        default="field",
    )
    bedrock: Literal["polynomial", "kriging"] = option(
        Kind.CHOICE,
        "Bedrock spectra",
        "How they are spread over the map.",
        choices=("polynomial", "kriging"),
        default="polynomial",
    )
    degree: int = option(
        Kind.INTEGER, "Degree", "The polynomial's highest degree.", default=3
    )
