"""Downloads from a loopback server that misbehaves. All replies are synthetic."""

import gzip
import time

import pytest
from synthetic_services import QUERY, serve_usgs, shakemap_files

import geolevee as gl
from geolevee.io.services import client
from geolevee.io.services.cache import download_if_changed
from geolevee.io.services.client import Expected, Service
from geolevee.io.services.usgs import USGS

STATIONS = shakemap_files()["stationlist.json"]
CUT = 200, {"Content-Length": len(STATIONS)}, STATIONS[:100]
ALTERED = STATIONS.replace(b"30", b"90")


@pytest.mark.parametrize(
    ("reply", "message", "requests"),
    [
        (404, "USGS knows no earthquake xx1", 1),
        (409, "USGS has deleted the earthquake xx1", 1),
        (403, "refused.*403", 1),
        (429, "busy.*429", 3),
        (503, "busy.*503", 3),
        ((429, {"Retry-After": "3600"}, b""), "busy.*429", 1),
        (b"<html>Sign in</html>", "not USGS's GeoJSON", 1),
        (b"[]", "not USGS's GeoJSON", 1),
        ((302, {"Location": QUERY}, b""), "redirects without end", 5),
    ],
)
def test_a_failure_gets_one_message(server, run_geolevee, reply, message, requests):
    server.replies[QUERY] = reply
    with pytest.raises(gl.InputError, match=message):
        gl.fetch("usgs:xx1")
    assert len(server.asked) == requests
    assert len(run_geolevee("fetch", "usgs:xx1", exit_code=2).output.splitlines()) == 1


@pytest.mark.parametrize("fault", [429, CUT, ALTERED], ids=["busy", "cut", "altered"])
def test_a_passing_fault_is_retried(server, fault):
    path = serve_usgs(server)["stationlist.json"]
    server.replies[path] = [fault, fault, STATIONS]
    folder = gl.fetch("usgs:xx1").event.parent
    assert (folder / "stationlist.json").read_bytes() == STATIONS


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (CUT, "cut short"),
        (ALTERED, "checksum"),
        (STATIONS[:9], "9 bytes"),
        (404, "404"),
    ],
    ids=["cut", "altered", "short", "absent"],
)
def test_a_damaged_file_is_never_kept(server, run_geolevee, tmp_path, fault, message):
    server.replies[serve_usgs(server)["stationlist.json"]] = fault
    result = run_geolevee("fetch", "usgs:xx1", "-o", tmp_path / "out", exit_code=2)
    assert message in result.output
    assert not [*tmp_path.glob("out/*"), *tmp_path.rglob("stationlist.json")]


def test_the_wait_that_the_service_asks_for_is_kept(server, monkeypatch):
    waits = []
    monkeypatch.setattr(client.time, "sleep", waits.append)
    server.replies["/a"] = [(429, {"Retry-After": "7"}, b""), b"ok"]
    assert (USGS.download("/a"), waits) == (b"ok", [7])


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUTS_S", (1, 0.02))
    server.replies["/a"] = lambda _: time.sleep(0.5) or b""
    with pytest.raises(gl.InputError, match="does not answer in time"):
        USGS.download("/a")


def test_the_size_limit_holds_after_unpacking(server):
    server.replies["/a"] = (
        200,
        {"Content-Encoding": "gzip"},
        gzip.compress(bytes(10**6)),
    )
    assert USGS.download("/a") == bytes(10**6)
    with pytest.raises(gl.InputError, match="over the limit"):
        USGS.download("/a", Expected(most_bytes=10**5))


def test_only_the_services_own_host_is_followed(server, other_server):
    serve_usgs(server, host=other_server.url)
    with pytest.raises(gl.InputError, match="not on its own host"):
        gl.fetch("usgs:xx1")
    server.replies["/a"] = 302, {"Location": f"{other_server.url}/b"}, b""
    with pytest.raises(gl.InputError, match="not on its own host"):
        USGS.download("/a")
    assert other_server.asked == []
    server.replies |= {"/a": (302, {"Location": "b"}, b""), "/b": b"moved"}
    assert USGS.download("/a") == b"moved"


def test_no_file_name_comes_from_a_reply(server, tmp_path):
    serve_usgs(server, {"../their_fault.txt": b"135 35 1", "other.json": b"{}"})
    server.replies[QUERY] = server.replies[QUERY].replace(b'"xx1"', b'"../../up"')
    result = gl.fetch("usgs:xx1")
    names = {path.name for path in result.save(tmp_path / "out")}
    assert names == {"detail.json", "fault.txt", "fetched.json", "study.toml"}
    assert result.event.resolve().parents[1] == tmp_path / "cache/earthquakes"


def test_a_proxy_is_used(server, other_server, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", other_server.url)
    other_server.replies["/a"] = b"by proxy"
    assert USGS.download("/a") == b"by proxy"
    assert (other_server.asked, server.asked) == ([f"{server.url}/a"], [])


def test_a_feed_is_asked_for_conditionally(server):
    def reply(headers):
        is_held = headers.get("If-None-Match") == '"1"'
        return (304, {}, b"") if is_held else 500

    server.replies["/a"] = [(200, {"ETag": '"1"'}, b"feed"), reply]
    assert [download_if_changed(USGS, "/a") for _ in range(2)] == [b"feed"] * 2


def test_a_mirror_needs_a_scheme(monkeypatch):
    monkeypatch.setenv("MIRROR", "127.0.0.1")
    with pytest.raises(gl.InputError, match="MIRROR must be a scheme and a host"):
        Service("Synthetic", "http://127.0.0.1", "MIRROR").address("/a")


@pytest.mark.parametrize("bad", ["usgs:", "usgs:a&b=c", "jma:2024", "us7000abcd"])
def test_a_malformed_id_connects_to_nothing(server, bad):
    with pytest.raises(gl.InputError, match="such as"):
        gl.fetch(bad)
    assert server.asked == []
