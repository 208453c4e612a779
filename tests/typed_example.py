"""Checked by mypy, never run: the public names keep their real signatures.

Strict mode reports an unused `type: ignore`, so each one below fails the check if
its call stops being an error.
"""

from pathlib import Path
from typing import assert_type

import geolevee as gl
from geolevee.jobs.damage import DamageResult
from geolevee.jobs.shaking_result import ShakingResult


def script(event: gl.Event) -> None:
    assert_type(gl.fit(event, "stations.csv", "pgv"), gl.Field)
    result = gl.shake(event=event, levees="levees.shp", spacing_m=25)
    assert_type(result, ShakingResult)
    assert_type(result.save("out"), list[Path])
    assert_type(gl.assess_damage(result, threshold="pgv=40"), DamageResult)
    table = gl.fit_site_table(event=event, stations="firm.csv", on_levee="soft.csv")
    gl.shake(event=event, site_model=table, variogram=[0.07, 0.16, 9.4])
    gl.assess_damage(result, fragility="curves", level=2)

    gl.fit(event, metod="auto")  # type: ignore[call-arg]
    gl.shake(event=event, spacing_m="wide")  # type: ignore[arg-type]
    gl.assess_damage()  # type: ignore[call-arg]
