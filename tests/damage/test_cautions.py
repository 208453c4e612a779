"""The warnings that an interval of a fitted curve may be too narrow."""

import numpy as np
import pandas as pd
import pytest
from synthetic_surveys import SEGMENTS_A_RIVER, Rivers

from geolevee.damage import confidence
from geolevee.damage.probit import OrderedProbit
from geolevee.errors import holding_warnings


@pytest.mark.parametrize(("clusters", "warned"), [(2, ["only 2 in all"]), (30, [])])
def test_clusters_that_each_share_one_error_are_counted(clusters, warned):
    probit = OrderedProbit(np.full(60, 3.0), np.full(60, 0.4), np.zeros(60), ("1",))
    errors = np.random.default_rng(0).normal(0, 0.4, (clusters, 2000))
    shaking = np.hsplit(3 + errors.repeat(60 // clusters, axis=0), 2)
    with holding_warnings() as said:
        passed = list(confidence.watching_shared_error(probit, shaking, ""))
    assert np.array_equal(passed, shaking)
    assert all(part in text for part, text in zip(warned, said, strict=True))


@pytest.mark.parametrize(("capacity_km", "least", "most"), [(0.2, 0, 4), (1, 16, 20)])
def test_long_runs_of_damage_follow_the_capacity_length(capacity_km, least, most):
    rivers, generator = Rivers(capacity_km), np.random.default_rng(0)
    river, step = np.divmod(np.arange(len(rivers.block)), SEGMENTS_A_RIVER)
    places = {"levee_id": river, "from_m": 50.0 * step, "to_m": 50.0 * (step + 1)}
    with holding_warnings() as said:
        for _ in range(20):
            survey = places | {"result": "a", "level": rivers.survey(generator)}
            confidence.warn_of_long_runs(pd.DataFrame(survey), 2000, "")
    assert least <= len(said) <= most
