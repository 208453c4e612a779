"""`geolevee validate`, on synthetic stations."""

import json

import numpy as np
import pandas as pd
import pytest
import synthetic_network as synthetic

from geolevee.shaking.network_fit import METHODS

EVENT = synthetic.earthquake()


@pytest.fixture
def inputs(tmp_path):
    table = synthetic.stations(EVENT, 20).assign(side=["east", "west", "", "up"] * 5)
    return synthetic.write_inputs(tmp_path, EVENT, table)


def test_the_default_is_leave_one_out_of_every_method(run_geolevee, inputs):
    text = run_geolevee("validate", *inputs).stdout
    assert "PGA (g): 20 stations scored, 0 not; leave-one-out, all refitted" in text
    assert "positive bias is an overestimate" in text
    assert [line.split()[1] for line in text.splitlines()[2:7]] == list(METHODS)


def test_json_and_both_files_agree(run_geolevee, inputs, tmp_path):
    choices = ["--model", "ba08,zhao06+ss14", "--method=model", "--method=shakemap"]
    arguments = [*inputs, *choices, "--fold-column", "side", "-o", tmp_path / "out"]
    summary = json.loads(run_geolevee("validate", *arguments, "--json").stdout)
    scores, predictions = map(pd.read_csv, summary["outputs"])
    pd.testing.assert_frame_equal(scores, pd.DataFrame(summary["scores"]))
    assert set(predictions["fold"]) == {"east", "west", "up"}
    assert scores[["stations", "not_scored"]].to_numpy().tolist() == [[15, 5]] * 4
    error = predictions["predicted"] - predictions["recorded"]
    rows = error.groupby([predictions["model"], predictions["method"]], sort=False)
    np.testing.assert_allclose(rows.mean(), scores["error_mean"])
    np.testing.assert_allclose(rows.std(), scores["error_sd"])
    assert "--overwrite" in run_geolevee("validate", *arguments, exit_code=2).stderr


def test_a_holdout_twice_the_model_is_underestimated(run_geolevee, tmp_path):
    table = synthetic.stations(EVENT, 12, scatter=0)
    inputs = synthetic.write_inputs(tmp_path, EVENT, table[:8])
    table[8:].assign(pga=table["pga"] * 2).to_csv(tmp_path / "levee.csv", index=False)
    choices = ["--holdout", tmp_path / "levee.csv", "--method", "model"]
    run_geolevee("validate", *inputs, *choices, "-o", tmp_path / "scores.csv")
    score = pd.read_csv(tmp_path / "scores.csv").iloc[0]
    assert score["bias_ln"] == pytest.approx(-np.log(2))
    assert score["error_mean"] == pytest.approx(-table["pga"][8:].mean())
    assert len(pd.read_csv(tmp_path / "scores_stations.csv")) == 4


def test_the_study_of_a_run_is_validated_as_it_ran(run_geolevee, inputs, tmp_path):
    out, choices = tmp_path / "out", ["--method=residual", "--model=ba08"]
    run_geolevee("shake", *inputs, *choices, "--no-raster", "--no-report", "-o", out)
    found, expected = (
        json.loads(run_geolevee("validate", *flags, "--folds=4", "--json").stdout)
        for flags in (["--study", out / "study.toml"], [*inputs, *choices])
    )
    assert found["scores"] == expected["scores"]
    assert found["outputs"] == []


def test_two_schemes_are_refused(run_geolevee, inputs):
    both = ["--folds=3", "--fold-column=side"]
    assert "only one of" in run_geolevee("validate", *inputs, *both, exit_code=2).stderr


def test_an_input_is_never_replaced(run_geolevee, inputs):
    before = inputs[-1].read_bytes()
    run_geolevee("validate", *inputs, "-o", inputs[-1], "--overwrite", exit_code=2)
    assert inputs[-1].read_bytes() == before
