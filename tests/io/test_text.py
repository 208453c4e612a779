"""Decoding, XML and archives."""

import gzip
import io
import pickle
import tarfile
import zipfile

import pytest
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io import archives, text
from geolevee.io.archives import iter_files
from geolevee.io.text import decode, read_bytes, read_text
from geolevee.io.xml import parse_xml

pytestmark = pytest.mark.filterwarnings("error::geolevee.errors.GeoleveeWarning")

JAPANESE = "河川名,経度\n髙瀬川①,135.5\n"


@pytest.mark.parametrize(
    "codec",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings_give_one_text(codec, ending):
    assert decode(JAPANESE.replace("\n", ending).encode(codec), name="f") == JAPANESE


@pytest.mark.parametrize(
    ("words", "codec"),
    [
        ("Zürich,1", "cp1252"),  # valid cp932 too, as a rare kanji
        ("Peña,1", "cp1252"),
        ("O’Neill,1", "cp1252"),
        ("lat (°),PGA (m/s²)", "cp1252"),
        ("São José,1", "cp1252"),
        ("旭,1", "cp932"),
        ("ｱｻﾋ,1", "cp932"),
    ],
)
def test_a_guessed_code_page_is_announced(words, codec):
    with pytest.warns(GeoleveeWarning, match=codec):
        assert decode(words.encode(codec), name="f") == words


@pytest.mark.parametrize(
    ("words", "codec"),
    [
        *(("観測点,長岡", "euc-jp"), ("Kahramanmaraş", "cp1254")),
        *(
            ("Сочи,Анапа", "cp1251"),
            ("東門", "gbk"),
            ("长江", "gbk"),
            ("한강", "cp949"),
        ),
    ],
)
def test_other_encodings_are_never_misread_silently_and_can_be_named(words, codec):
    data = words.encode(codec)
    with pytest.raises((GeoleveeWarning, InputError), match="encoding"):
        decode(data, name="f")
    assert decode(data, name="f", encoding=codec) == words


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (JAPANESE.encode() + b"\xe9,1", None, "line 3"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        (b"a", "klingon", "Unknown encoding"),
        (b"\xe9", "utf-8", "not utf-8"),
    ],
)
def test_undecodable_data_are_refused(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, name="f", encoding=encoding)


def test_missing_and_oversized_files_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    (tmp_path / "big").write_bytes(bytes(11))
    with pytest.raises(InputError, match="limit"):
        read_bytes(tmp_path / "big")


@pytest.mark.parametrize(
    ("declared", "real"),
    [("Shift_JIS", "utf-8"), ("UTF-8", "cp932"), ("EUC-JP", "euc-jp"), ("x", "utf-16")],
)
def test_xml_is_read_in_its_real_encoding(declared, real):
    document = (
        f'<?xml version="1.0" encoding="{declared}"?>\n'
        '<!DOCTYPE 柱状図 SYSTEM "a.dtd">\n<柱状図>砂質<!-- -->シルト</柱状図>'
    )
    root = parse_xml(document.encode(real), name="f")
    assert (root.tag, root.text, root.sourceline) == ("柱状図", "砂質シルト", 3)


@pytest.mark.parametrize(
    "document",
    [
        b'<!DOCTYPE a [<!ENTITY x "1">]><a>&x;</a>',
        '<!DOCTYPE a [<!ENTITY x "1">]><a b="&x;"/>'.encode("utf-16"),
        b'<!DOCTYPE a SYSTEM "a.dtd"><a>1&x;2</a>',
    ],
)
def test_xml_entities_are_refused(document):
    with pytest.raises(InputError, match="entit"):
        parse_xml(document, name="f")


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return stream.getvalue()


def test_folders_and_nested_archives_give_their_files(tmp_path):
    inner = gzip.compress(tarred({"./a.NS": b"north", "._a.NS": b"clutter"}))
    (tmp_path / "all").write_bytes(zipped({"x.tar.gz": inner, "__MACOSX/x": b""}))
    (tmp_path / "b.txt").write_bytes(b"plain")
    (tmp_path / ".DS_Store").write_bytes(b"clutter")
    members = pickle.loads(pickle.dumps(list(iter_files(tmp_path))))
    assert [(member.name, member.read()) for member in members] == [
        (f"{tmp_path / 'all'}/x.tar/a.NS", b"north"),
        (str(tmp_path / "b.txt"), b"plain"),
    ]


def test_a_damaged_archive_does_not_stop_the_rest(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a": b"1"})[:-30])
    (tmp_path / "b.txt").write_bytes(b"2")
    damaged, whole = iter_files([tmp_path])
    assert whole.read() == b"2"
    with pytest.raises(InputError, match=r"a\.zip is a damaged"):
        damaged.read()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_an_archive_that_expands_hugely_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(archives, "FREE_BYTES", 2**20)
    (tmp_path / "a").write_bytes(pack(bytes(2**22)))
    (member,) = iter_files(tmp_path / "a")
    with pytest.raises(InputError, match="the limit is"):
        member.read()


def test_endless_nesting_is_refused(tmp_path):
    data = b"1"
    for _ in range(archives.MAX_DEPTH + 1):
        data = gzip.compress(data)
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match="nest"):
        next(iter_files(tmp_path / "a")).read()


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda files: gzip.compress(tarred(files), mtime=0)]
)
def test_mutated_archives_fail_cleanly(tmp_path, pack):
    def read(path):
        return [member.read() for member in iter_files(path)]

    assert_fails_cleanly(read, pack({"a": b"1" * 50, "b": b"2"}), tmp_path / "a")
