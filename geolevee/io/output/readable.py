"""Fields as people read them: headings, rounded values, and text that XML can hold."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from geolevee.language import GAL_PER_G, shows_gal

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Column(NamedTuple):
    """A field under a heading that gives its unit. Text has no `decimals`."""

    field: str
    heading: str
    decimals: int | None = None
    link: bool = False

    def text(self, value: Any) -> str:
        if pd.isna(value):
            return "–"
        if self.decimals is None:
            return str(value)
        if self.vanishes(value):
            return f"< {10**-self.decimals:.{self.decimals}f}"
        return f"{value:,.{self.decimals}f}"

    def vanishes(self, value: float) -> bool:
        """Rounded to 0, a small probability would read as none."""
        return bool(self.decimals and value > 0 and round(value, self.decimals) == 0)


def gal_heading(heading: str) -> str:
    """The heading of the same PGA in gal, if it is in g and the reader wants gal."""
    is_wanted = shows_gal() and "PGA" in heading and heading.endswith("(g)")
    return heading.removesuffix("(g)") + "(gal)" if is_wanted else ""


def with_gal(
    table: pd.DataFrame, columns: Sequence[Column]
) -> tuple[pd.DataFrame, list[Column]]:
    """With a column in gal after each that `gal_heading` picks."""
    shown = []
    for column in columns:
        shown.append(column)
        if heading := gal_heading(column.heading):
            shown.append(Column(f"{column.field}_gal", heading, 0))
            table = table.assign(**{shown[-1].field: table[column.field] * GAL_PER_G})
    return table, shown


def for_xml(text: str) -> str:
    """XML cannot hold most control characters, so each is shown as U+FFFD."""
    return _NOT_IN_XML.sub("\ufffd", text.replace("\r\n", "\n"))
