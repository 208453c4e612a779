"""One self-contained HTML page, which needs no network and reads without scripts.

A page's template, in `templates/`, extends `base.html`, fills the block `content`,
and may import `table`, `facts`, `figure`, `zoomable`, `warnings` and `settings` from
`macros.html`. Figures come from `report.figures`, the map from `report.interactive`.
Text goes through `tr`; the macros translate their captions, headings and warnings.
"""

import functools
import math
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from geolevee import __version__
from geolevee.io.output.readable import gal_heading
from geolevee.io.tables.readings import accounts_to_save
from geolevee.language import GAL_PER_G, current_language, tr, translated

# The columns whose cells are our words. In the others, text may be the user's.
_OUR_WORDS = {"90% interval", "Bedrock is", "Class", "Covariance", "Down by", "Measure"}
_OUR_WORDS |= {"Measures", "Method", "Note", "Reason", "Where"}


def write_page(
    path: str | os.PathLike[str], template: str, *, title: str, **context: Any
) -> None:
    """Fill the template and save it. Text is escaped; an undefined name is an error."""
    page = _environment().get_template(template).render(title=title, **context)
    Path(path).write_text(page, encoding="utf-8", errors="replace", newline="\n")


def show(value: Any, digits: int | None = 3) -> str:
    """A value for reading: `digits` significant figures, and a dash if it is missing.

    Whole parts are never rounded, nor is anything when `digits` is None. Templates
    have this as the filter `show`.
    """
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {show(item, digits)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(show(item, digits) for item in value) or "–"
    if pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return tr("yes") if value else tr("no")
    if digits is None or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    whole = isinstance(value, numbers.Integral) or abs(number) >= 10 ** (digits - 1)
    return (
        f"{number:,.0f}" if whole and math.isfinite(number) else f"{number:.{digits}g}"
    )


def _for_reader(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """With its headings translated, and our words in the first `most` rows."""
    if current_language() == "en":
        return table
    columns = []
    for heading, cells in table.reset_index(drop=True).items():
        if heading in _OUR_WORDS and cells.dtype.kind == "O":
            cells = cells.head(most).map(_translated).reindex(cells.index)
        # Gal goes first, so that an interval in g stays beside its value.
        if (gal := gal_heading(str(heading))) and cells.dtype.kind == "f":
            columns.append((cells * GAL_PER_G).rename(translated(gal)))
        columns.append(cells.rename(_translated(heading)))
    return pd.concat(columns, axis=1) if columns else table


def _translated(text: Any) -> Any:
    """What `tr` made is in the reader's language already."""
    is_english = isinstance(text, str) and not isinstance(text, Markup)
    return translated(text) if is_english else text


def _marked_up(message: str, /, **values: object) -> Markup:
    """A message is HTML, and its values are text."""
    return Markup(tr(message, **{name: escape(one) for name, one in values.items()}))


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geolevee.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"show": show, "t": _translated, "for_reader": _for_reader}
    environment.globals |= {"tr": _marked_up, "language": current_language}
    environment.policies["json.dumps_kwargs"] = {"separators": ",:", "allow_nan": False}
    environment.globals["tables_read"] = accounts_to_save
    environment.globals["version"] = __version__
    return environment
