"""Bytes from a file, and text from bytes in whatever encoding they were saved."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from geolevee.errors import InputError, warn
from geolevee.io.output.swap import restore

MAX_FILE_BYTES = 512 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = "[\u3000-\u9fff\uff01-\uff5e]"
_REMEDY = "Save it as UTF-8, or name its encoding."


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A whole file. One that is missing, unreadable or too big is an `InputError`."""
    file = Path(path)
    restore(file)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder; give a file.")
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe has no size, so the read is bounded too.
            data = b"" if size > MAX_FILE_BYTES else stream.read(size or MAX_FILE_BYTES)
    except FileNotFoundError as error:
        raise InputError(f"{file} does not exist; check the path.") from error
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from error
    if size > MAX_FILE_BYTES or len(data) == MAX_FILE_BYTES:
        raise InputError(
            f"{file} holds {max(size, len(data)) // 2**20:,} MB; the limit is "
            f"{MAX_FILE_BYTES // 2**20} MB. Split it, or keep only what is needed."
        )
    return data


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None) -> str:
    """A file's text; see `decode`."""
    return decode(read_bytes(path), name=os.fspath(path), encoding=encoding)


def decode(data: bytes, *, name: str, encoding: str | None = None) -> str:
    """Text with no byte-order mark and with every line ending as `\\n`.

    A byte-order mark decides first, then `encoding`. Otherwise UTF-16, UTF-8 and
    Japanese cp932 are recognised by content, and anything less certain (cp1252) is
    read with a warning. Binary data are an `InputError` that mentions `name`.
    """
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    text = _decode_as(data, codec, name) if codec else _detect(data, name)
    # Old loggers pad with NUL or end with DOS's end-of-file mark.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def display_width(text: str) -> int:
    """Japanese characters take two places, on a terminal or in a sheet."""
    return sum(1 + (unicodedata.east_asian_width(one) in "WF") for one in text)


def _decode_as(data: bytes, codec: str, name: str) -> str:
    try:
        # What Windows calls Shift_JIS has more characters than the standard.
        japanese = codecs.lookup(codec).name == "shift_jis"
        return data.decode("cp932" if japanese else codec)
    except LookupError as error:
        raise InputError(
            f"Unknown encoding {codec!r} for {name}; try utf-8, cp932 or cp1252."
        ) from error
    except UnicodeError as error:
        raise InputError(f"{name} is not {codec} text ({error}). {_REMEDY}") from error


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _detect(data: bytes, name: str) -> str:
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{name} is not a text file.")
    _refuse_damaged_utf8(data, name)
    japanese, western = _attempt(data, "cp932"), _attempt(data, "cp1252")
    if japanese and _surely_japanese(japanese):
        return japanese
    if japanese and (western is None or _probably_japanese(japanese)):
        return _assume(japanese, "cp932 (Japanese)", name)
    if western is None:
        raise InputError(f"{name} is not UTF-8, UTF-16, cp932 or cp1252. {_REMEDY}")
    return _assume(western, "cp1252 (Western European)", name)


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _refuse_damaged_utf8(data: bytes, name: str) -> None:
    """UTF-8 with a few bad bytes would pass as a code page, every name garbled."""
    text = data.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    if good > 2 * bad:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name} is UTF-8 apart from line {line}, which is damaged or in another "
            "encoding. Retype that line."
        )


def _surely_japanese(text: str) -> bool:
    """Most non-ASCII characters are kana or common kanji, and some make a word.

    Accented Latin letters misread as cp932 give lone, rare kanji, and other Asian
    encodings give half-width katakana.
    """
    if not re.search(f"{_WIDE}{{2}}", text):
        return False
    wide = re.findall(r"[^\x00-\x7f]", text[: 2**20])
    common = sum(b"\x81" <= letter.encode("cp932") < b"\x99" for letter in wide)
    return 2 * common > len(wide)


def _probably_japanese(text: str) -> bool:
    """Accented letters would sit inside Latin words; `°` and `²` stand alone."""
    word = f"(?<![A-Za-z])(?:{_WIDE}|[\uff66-\uff9f]{{2}})(?![A-Za-z])"
    return bool(re.search(word, text)) and not re.search("[\ue000-\uf8ff]", text)


def _assume(text: str, codec: str, name: str) -> str:
    example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    warn(
        f"{name} does not state its encoding and was read as {codec}, which gives "
        f"{example[0] if example else ''!r}. If that is wrong, save it as UTF-8 "
        "or name its encoding."
    )
    return text
