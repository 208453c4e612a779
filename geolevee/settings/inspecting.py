"""The settings of `inspect`."""

from typing import Any

from geolevee.settings.declaration import Command, FilePath, Kind, argument, option
from geolevee.settings.inputs import TABLE_KINDS, Tables, layer_crs, text_encoding


class Inspect(Tables, Command):
    """Show how a table would be read, and write nothing.

    It gives each column's role and unit, and the first rows as they are understood.
    """

    command = "inspect"
    title = "Show how a table would be read"
    output_flag = output_help = ""

    file: FilePath = argument(
        option(Kind.FILE, "Table", "A table, or a layer with fields.", flag="FILE"),
        kw_only=False,
    )
    kind: str | None = option(
        Kind.CHOICE,
        "Kind of table",
        "What it is to be read as.",
        choices=TABLE_KINDS,
        blank="by its columns",
        essential=True,
        default=None,
    )
    rows: int = option(Kind.INTEGER, "Rows", "How many to show.", least=0, default=5)
    table_crs: Any = layer_crs("Table's")
    table_encoding: str | None = text_encoding("Table's")
