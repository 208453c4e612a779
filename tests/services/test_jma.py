"""From a JMA id to its valid report, on synthetic messages and recorded ones."""

import gzip

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from synthetic_services import FEED, LONG_FEED, jma_message, serve_jma

import geolevee as gl

FIRST, SECOND, THIRD = "20240101120000", "20240101130000", "20240101140000"
NOTO = "/developer/xml/data/20240101072429_0_VXSE53_010000.xml"


def report(result):
    return (result.event.parent / "VXSE53.xml").read_bytes()


def test_latest_passes_over_drills_tests_cancellations_and_distant_ones(server):
    valid = jma_message(FIRST, 9, kind="訂正")
    serve_jma(
        server,
        jma_message(FIRST, 3),
        valid,
        jma_message(FIRST, 12, status="訓練"),
        jma_message(SECOND, 3, level="7"),
        jma_message(SECOND, 9, kind="取消"),
        jma_message(THIRD, 3, status="試験", level="7"),
        jma_message("20240101150000", level="", stations={}),
    )
    latest = gl.fetch("jma:latest")
    assert (report(latest), latest.warnings) == (valid, [])
    assert report(gl.fetch(f"jma:{FIRST}")) == valid
    assert gl.fetch(list="jma").earthquakes["id"].tolist() == [f"jma:{FIRST}"]
    for code, message in [(SECOND, "cancelled"), (THIRD, "only a drill or a test")]:
        with pytest.raises(gl.InputError, match=message):
            gl.fetch(f"jma:{code}")
    messages = [path for path in server.asked if "/data/" in path]
    assert len(messages) == len(set(messages))


def test_a_feed_of_drills_has_no_latest(server):
    serve_jma(server, jma_message(status="訓練"))
    with pytest.raises(gl.InputError, match="no valid report"):
        gl.fetch("jma:latest")


def test_latest_tells_of_the_stronger_earthquake_before_it(server):
    serve_jma(server, jma_message(FIRST, level="6+"), feed=LONG_FEED)
    serve_jma(server, jma_message(SECOND, level="6-", magnitude="6"))
    (warning,) = gl.fetch("jma:latest").warnings
    assert f"intensity up to 6+: for it, give jma:{FIRST}" in warning


def test_an_id_outlives_the_feed_but_latest_is_never_stale(server):
    serve_jma(server, jma_message(FIRST))
    gl.fetch("jma:latest")
    serve_jma(server)
    assert "The copy fetched at" in gl.fetch(f"jma:{FIRST}").warnings[0]
    server.stop()
    with pytest.raises(gl.InputError, match="JMA cannot be reached"):
        gl.fetch("jma:latest")


def test_a_message_that_cannot_be_had_is_mentioned(server):
    later = jma_message(FIRST, 9)
    serve_jma(server, jma_message(FIRST), later)
    server.replies = {path: r for path, r in server.replies.items() if r != later}
    assert "may not be the latest" in gl.fetch(f"jma:{FIRST}").warnings[0]


def test_a_sign_in_page_is_not_taken_for_a_feed(server):
    server.replies[FEED] = b"<html>Sign in</html>"
    with pytest.raises(gl.InputError, match="not JMA's feed"):
        gl.fetch(list="jma")


def test_noto_is_found_in_the_recorded_feed(server, real_data):
    folder = real_data / "services/jma"
    serve_jma(server, (folder / "noto_2024_VXSE61.xml").read_bytes(), feed=LONG_FEED)
    server.replies[FEED] = (folder / "eqvol_2024-01-01.xml").read_bytes()
    server.replies[NOTO] = (folder / "noto_2024_VXSE53.xml").read_bytes()
    event = gl.read_event("jma:20240101161010")
    # The revision's 37°29.7'N, 137°16.2'E.
    origin = event.lon, event.lat, event.depth_km, event.magnitude
    assert origin == pytest.approx((137.27, 37.495, 16, 7.6))
    assert len(server.asked) == 5


def test_jmas_own_examples(server, real_data):
    folder = real_data / "services/jma/official_samples"
    serve_jma(server, *(path.read_bytes() for path in folder.iterdir()))
    second = (folder / "serial2_VXSE53.xml").read_bytes()
    assert report(gl.fetch("jma:latest")) == second


def test_stations_of_another_earthquake_are_refused(tmp_path):
    main, later = tmp_path / "main.xml", tmp_path / "later.xml"
    main.write_bytes(jma_message("20240101120000"))
    later.write_bytes(jma_message("20240101120200"))
    with pytest.raises(gl.InputError, match=r"of 2024-01-01 12:02, but .* 12:00"):
        at_the_gate(main, stations=[main, later])


def test_places_with_their_own_vs30_need_no_map(tmp_path):
    (message := tmp_path / "main.xml").write_bytes(jma_message())
    result = at_the_gate(message)
    assert result.sites["jma_class"][0] in ("4", "5-")
    assert "3 intensities have no Vs30" in " ".join(result.warnings)


def at_the_gate(event, **options):
    gate = pd.DataFrame({"lon": [137.86], "lat": [37.04], "vs30": [200]})
    return gl.shake(event=event, sites=gate, raster=False, im="pgv", **options)


def test_a_later_report_replaces_an_earlier_in_any_order(tmp_path):
    first, second = tmp_path / "first.xml", tmp_path / "second.xml"
    first.write_bytes(jma_message(level="3"))
    second.write_bytes(jma_message(minutes=9, level="5+"))
    for both in ([first, second], [second, first]):
        result = at_the_gate(first, stations=both)
        assert result.stations["jma_class"].tolist() == ["5+"] * 3
        assert f"{first} is left out" in " ".join(result.warnings)


def test_a_packed_message_brings_its_stations(tmp_path):
    (packed := tmp_path / "main.xml.gz").write_bytes(gzip.compress(jma_message()))
    assert len(at_the_gate(packed).stations) == 3


def test_a_magnitude_known_only_as_over_8_does_not_stop_the_run(tmp_path):
    message, unknown = tmp_path / "main.xml", jma_message(magnitude="NaN", level="6+")
    message.write_bytes(unknown)
    with pytest.raises(gl.InputError, match="--magnitude"):
        at_the_gate(message)
    giant = 'type="Mj" condition="不明" description="Ｍ８を超える巨大地震"'
    message.write_bytes(unknown.replace(b'type="Mj"', giant.encode()))
    for given, used in ((None, 8.5), (9, 9)):
        result = at_the_gate(message, magnitude=given)
        assert result.metadata["event"]["magnitude"] == used
        assert "only as over 8" in " ".join(result.warnings)


def test_an_id_may_be_full_width_but_needs_its_agency(server):
    serve_jma(server, jma_message())
    assert report(gl.fetch("jma:２０２４０１０１１２００００")) == jma_message()
    for code, agency in ((FIRST, "jma"), ("us7000abcd", "usgs")):
        with pytest.raises(gl.InputError, match=f"as {agency}:{code}"):
            at_the_gate(code)


def test_a_study_and_latest_make_a_run(server, run_geolevee, tmp_path):
    serve_jma(server, jma_message())
    (tmp_path / "gate.csv").write_text("lon,lat\n137.86,37.04\n")
    study = tmp_path / "river.toml"
    study.write_text("sites = 'gate.csv'\nraster = false\nreport = false\n")
    words = "shake", "--study", study, "--event=jma:latest", "-o", tmp_path / "out"
    assert "JMA gives no Vs30" in run_geolevee(*words, exit_code=2).output
    output = run_geolevee(*words, "--vs30=300").output
    assert "5.5 is Mj" in output
    assert "3 intensities" in output
    # The result's study holds this earthquake, whichever is the latest by now.
    serve_jma(server, jma_message(SECOND, magnitude="4"))
    assert (
        gl.shake(study=tmp_path / "out/study.toml").metadata["event"]["magnitude"]
        == 5.5
    )


@pytest.mark.parametrize(
    ("name", "kind", "strong", "weak"),
    [
        # Near the source, at Nanao and Soma; and over 200 km from it.
        ("noto_2024", "crustal", (136.96, 37.04), (138.57, 35.66)),
        ("fukushima_2022", "slab", (140.92, 37.80), (138.19, 36.65)),
    ],
)
def test_a_message_leads_to_an_inspection_list(
    real_data, tmp_path, name, kind, strong, weak
):
    lines = [shapely.LineString([(x, y), (x + 0.005, y)]) for x, y in (strong, weak)]
    levees = gpd.GeoDataFrame({"name": ["strong", "weak"]}, geometry=lines, crs=4326)
    shaking = gl.shake(
        event=real_data / f"services/jma/{name}_VXSE53.xml",
        levees=levees,
        levee_id="name",
        vs30=300,
        max_distance_km=150,
        im="pgv",
        raster=False,
    )
    assert shaking.metadata["event"]["tectonic_type"] == kind
    gl.assess_damage(shaking, threshold="jma=5-", report=False).save(tmp_path)
    assert set(pd.read_csv(tmp_path / "inspection.csv")["levee_id"]) == {"strong"}
