"""The equations, against other programs and the case histories."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import mannwhitneyu

from geolevee.liquefaction import boulanger_idriss as bi
from geolevee.liquefaction import cone, indices, jra, zhu

EXPECTED = Path(__file__).with_name("expected")


def columns(path):
    table = pd.read_csv(path)
    return table.to_records(index=False)


def auc(score, label):
    yes, no = score[label == 1], score[label == 0]
    return mannwhitneyu(yes, no).statistic / (len(yes) * len(no))


def bi14(strength, resistance, t):
    load = bi.stress_ratio_per_g(t.depth_m, t.sigma_kpa, t.sigma_eff_kpa, t.mw)
    return strength(resistance, t.sigma_eff_kpa, t.mw) / (load * t.pga_g)


def fl(t, n, kh, edition, motion_type):
    sand = np.full(len(t), 0.2)
    na = jra.adjusted_n(n, t.sigma_eff_kpa, t.fc_pct, sand, edition=edition)
    strength = jra.strength_ratio(na, edition=edition, motion_type=motion_type)
    load = jra.stress_ratio_per_g(t.depth_m, t.sigma_kpa, t.sigma_eff_kpa)
    return strength / (kh * load)


@pytest.mark.parametrize("edition", [2002, 2017])
@pytest.mark.parametrize("motion_type", [1, 2])
def test_jra_fl(edition, motion_type):
    t = columns(EXPECTED / "jra_fl.csv")
    t = t[(t.edition == edition) & (t.motion_type == motion_type)]
    assert len(t) == 48
    assert_allclose(fl(t, t.n, t.kh, edition, motion_type), t.fl, rtol=1e-5)


def test_jra_gravel_is_corrected_by_its_size_and_not_its_fines():
    given = np.array([[10.0] * 2, [100.0] * 2, [30.0] * 2, [2.0, 20.0]])
    assert_allclose(jra.adjusted_n(*given, edition=2017), [10, 6.4])


def test_spt_triggering():
    t = columns(EXPECTED / "spt_triggering.csv")
    n = t.n1_60 + bi.spt_fines_increment(t.fc_pct)
    assert_allclose(n, t.n1_60cs_own, rtol=1e-5)
    fs = bi14(bi.spt_strength_ratio, n, t)
    assert_allclose(fs, t.fs_2014_own, rtol=1e-5)
    older = fs * t.msf_2008_own / t.msf_2014_own
    found = bi.triggering_probability(older, bi.SPT_SCATTER, 0.45)
    assert_allclose(found, t.p_2012_sigma_045, rtol=0.005, atol=1e-6)


def test_cone_triggering():
    t = columns(EXPECTED / "cpt_triggering.csv")
    fs = bi14(bi.cone_strength_ratio, t.qc1ncs, t)
    assert_allclose(fs, t.fs, rtol=1e-4)
    for sigma, expected in [(0, t.p), (0.45, t.p_sigma_045)]:
        found = bi.triggering_probability(fs, bi.CONE_SCATTER, sigma)
        assert_allclose(found, expected, rtol=0.005, atol=1e-6)


def test_normalised_blow_count_satisfies_its_own_equation():
    n_60, stress = np.meshgrid([0.0, 3, 15, 40, 300], [5.0, 50, 100, 300])
    n = bi.clean_sand_n(n_60, stress, np.zeros_like(n_60))
    exponent = 0.784 - 0.0768 * np.sqrt(np.minimum(n, 46))
    assert_allclose(n, n_60 * np.minimum(1.7, (100 / stress) ** exponent), atol=1e-3)


def test_cone_strain():
    t = columns(EXPECTED / "zhang_2002_strain.csv")
    assert_allclose(100 * indices.cone_strain(t.fs, t.qc1ncs), t.strain_pct_own, 1e-6)
    between = indices.cone_strain(np.array([0.1, 1.65, 2, 9]), np.full(4, 100.0))
    assert_allclose(100 * between, [2.336685, 0.28894394 / 2, 0, 0], 1e-6)


@pytest.mark.parametrize("profile", ["uniform", "rising"])
def test_potential_index(profile):
    t = columns(EXPECTED / "lpi_lsn.csv")
    t = t[t.profile == profile]
    weights = indices.depth_weights(t.depth_m[:-1], t.depth_m[1:])
    pl = indices.potential_index((t.fs[:-1] + t.fs[1:]) / 2, weights)
    assert pl == pytest.approx(t.lpi_total[0], rel=1e-6)


def test_map_model():
    t = columns(EXPECTED / "geospatial_values.csv")
    p = zhu.index(
        pga=t.pga_g,
        pgv=t.pgv_cms,
        magnitude=t.mw,
        vs30=t.vs30,
        precipitation_mm=t.precip_mm,
        water_km=np.minimum(t.dc_km, t.dr_km),
        water_table_m=t.wtd_m,
    )
    assert_allclose(p, t.allstadt2022_usgs_own_p, rtol=1e-5)
    expected = np.where(t.zhu2017_general_p > 0, t.zhu2017_general_area_pct, 0)
    assert_allclose(100 * zhu.area_fraction(t.zhu2017_general_p), expected, rtol=1e-5)


def test_map_model_gives_usgs_cells_of_loma_prieta(real_data):
    t = columns(real_data / "liquefaction/usgs_loma_prieta_cells.csv")
    p = zhu.index(
        pga=t.pga_g,
        pgv=t.pgv_cms,
        magnitude=6.9,
        vs30=t.vs30_mps,
        precipitation_mm=t.precip_mm,
        water_km=np.minimum(t.coast_km, t.river_km),
        water_table_m=t.water_table_m,
    )
    assert np.median(np.abs(zhu.area_fraction(p) / t.area_usgs - 1)) < 0.01


def test_cone_case_histories(real_data):
    t = columns(real_data / "liquefaction/cpt_cases_boulanger_idriss_2014.csv")
    fs = bi14(bi.cone_strength_ratio, t.qc1ncs, t)
    assert auc(-fs, t.liquefied) == pytest.approx(0.870, abs=0.01)


def test_spt_case_histories(real_data):
    t = columns(real_data / "liquefaction/spt_layers_hanna_2007.csv")
    t = t[t.fc_pct <= 35]
    fs = bi14(bi.spt_strength_ratio, t.n1_60 + bi.spt_fines_increment(t.fc_pct), t)
    assert auc(-fs, t.liquefied) == pytest.approx(0.936, abs=0.01)
    n = t.n1_60 / (1.2 * np.minimum(1.7, np.sqrt(100 / t.sigma_eff_kpa)))
    for edition, expected in [(2017, 0.889), (2002, 0.907)]:
        score = auc(-fl(t, n, t.pga_g, edition, 1), t.liquefied)
        assert score == pytest.approx(expected, abs=0.01)


def test_a_real_sounding_as_liquepy_reads_it(real_data):
    t = columns(real_data / "liquefaction/cpt_sounding_alc015.csv")
    qc_kpa, stresses = 1000 * t.qc_mpa, (t.sigma_kpa, t.sigma_eff_kpa)
    weight = np.diff(t.sigma_kpa) / np.diff(t.depth_m)
    assert_allclose(cone.unit_weight_kn_m3(qc_kpa, t.fs_kpa)[1:], weight, rtol=0.005)
    index = cone.behaviour_index(qc_kpa, t.fs_kpa, *stresses, pa_kpa=101)
    assert_allclose(index, t.ic, rtol=1e-4)
    q = bi.clean_sand_q(qc_kpa, t.sigma_eff_kpa, cone.fines_pct(index), pa_kpa=101)
    # liquepy stops iterating early at a few readings, where CN leaves its cap.
    exponent = 1.338 - 0.249 * t.qc1ncs.clip(21, 254) ** 0.264
    cn = np.minimum((101 / t.sigma_eff_kpa) ** exponent, 1.7)
    is_settled = np.isclose(t.qc1n, cn * qc_kpa / 101, rtol=1e-4)
    assert is_settled.mean() > 0.97
    assert_allclose(q[is_settled], t.qc1ncs[is_settled], rtol=0.005)
    fs = bi.cone_strength_ratio(q, t.sigma_eff_kpa, 6.9)
    fs /= 0.25 * bi.stress_ratio_per_g(t.depth_m, *stresses, 6.9)
    used = is_settled & (index <= 2.6) & (t.depth_m >= t.water_m)
    assert_allclose(np.minimum(fs, 2)[used], t.fs[used], rtol=0.005)


def test_the_textbook_log(real_data):
    t = columns(real_data / "liquefaction/spt_log_idriss_boulanger_2008.csv")
    t = t[np.isfinite(t.fs)]
    assert_allclose(bi.n60(t.n, t.depth_m, 75), t.n60)
    assert_allclose(indices.spt_strain(t.fs, t.n1_60cs), t.strain, rtol=0.005)
