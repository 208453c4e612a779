"""What a levee is called in results.

`levee_id` is the key, which surveys refer to. `levee_name` stands beside it wherever
the layer has names that the ids do not already give; older results have none.
"""

from typing import Any

import pandas as pd


def naming_columns(layer: pd.DataFrame) -> list[str]:
    """`levee_id`, and `levee_name` if the layer has it."""
    return ["levee_id", *["levee_name"] * ("levee_name" in layer)]


def levee_label(row: Any) -> str:
    """`Shinano (3)` for a row or mapping. Names repeat, so the id stays in sight."""
    key, name = str(row["levee_id"]), row.get("levee_name")
    return f"{name} ({key})" if isinstance(name, str) and name != key else key


def levee_labels(layer: pd.DataFrame) -> pd.Series:
    """`levee_label` for each row that has a levee."""
    rows = layer[naming_columns(layer)].to_dict("records")
    labels = pd.Series([levee_label(row) for row in rows], layer.index, dtype=object)
    return labels.where(layer["levee_id"].notna())
