"""Fields as people read them: headings, rounded values, and text that XML can hold."""

import re
from typing import Any, NamedTuple

import pandas as pd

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


def for_xml(text: str) -> str:
    """XML cannot hold most control characters, so each is shown as U+FFFD."""
    return _NOT_IN_XML.sub("\ufffd", text.replace("\r\n", "\n"))
