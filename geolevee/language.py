"""The language of a run, and its gettext catalogue, `locale/<language>.po`.

The package works and stores in English, and translates where text is shown. So a
warning that was stored, or that came from another process, is translated like any
other: by finding the message that it was made from.
"""

import functools
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.resources import files
from typing import ParamSpec, TypeVar

LANGUAGES = ("en", "ja")
GAL_PER_G = 980.665
# In a message, {name:g} is a number. In a translation, {name:t} asks that the value
# be translated too, {name:list} each of its items, and {name:gal} turns g into gal.
PLACEHOLDER = re.compile(r"\{(\w+)(?::(\w+))?\}")

_INNER_MESSAGE = re.compile(r"\{(\w+):t\}")
_NUMBER = r"[-+]?(?:[\d,.]*\d(?:e[-+]\d+)?%?|nan|inf)"
_MEASURE = r"(?i:PG[AV]|SA|JMA intensity|JMA|MMI).*?"
_BETWEEN_CLAUSES = re.compile(r"((?<=[.?]) +|[:;] )")
_SOME_OF_MANY = re.compile(r"(.*) and ([\d,]+) more")
_MOST_CLAUSES = 50

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")

_language: ContextVar[str] = ContextVar("language", default="en")


def current_language() -> str:
    return _language.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Translate into `language` within the block, in this thread alone."""
    token = _language.set(language if language in LANGUAGES else "en")
    try:
        yield
    finally:
        _language.reset(token)


def in_this_language(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """The function, for another thread."""
    language = current_language()

    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Made:
        with speaking(language):
            return function(*arguments, **keywords)

    return call


def shows_gal() -> bool:
    """Japanese engineers think of acceleration in gal."""
    return current_language() == "ja"


def tr(message: str, /, **values: object) -> str:
    """The message in the run's language, with its {placeholders} filled."""
    return _filled(catalogue(current_language()).get(message, message), values)


def phrase(text: str) -> str:
    """Mark for the catalogue English that is `translated` later, where it is shown."""
    return text


def translated(text: str) -> str:
    """Finished English text in the run's language. What is unknown stays as it is."""
    if (language := current_language()) == "en":
        return text
    return re.sub(r"\S(.*\S)?", lambda line: _line(language, line[0])[1], text)


@functools.lru_cache(4096)
def _line(language: str, text: str) -> tuple[int, str]:
    """As `_message`, for a line that may join several. It is cut so that most words are
    known, and otherwise least, which keeps a name such as "St. Mary" in its sentence.
    """
    parts = _BETWEEN_CLAUSES.split(text)
    best = {-1: (0, "")}
    for end in range(1, len(parts) + 1, 2):
        readings = []
        for start in range(max(end - 1 - 2 * _MOST_CLAUSES, 0), end, 2):
            clause = "".join(parts[start:end])
            known, words = _message(language, clause)
            if known or start == end - 1:
                score, before = best[start - 1]
                gap = parts[start - 1] if start and not before.endswith("。") else ""
                readings.append((score + known, before + gap + words))
        best[end] = max(readings, key=lambda reading: reading[0])
    return best[len(parts)]


def _message(language: str, text: str) -> tuple[int, str]:
    """How much of the text is the words of messages, and its translation."""
    plain = text.replace("\xa0", " ")
    if words := catalogue(language).get(plain):
        return len(text), words
    readings = []
    for own, pattern, translation in _patterns(language):
        if all(one in plain for one in own) and (found := pattern.fullmatch(plain)):
            inner = [found[name] for name in _INNER_MESSAGE.findall(translation)]
            known = len("".join(own)) + sum(_known(language, one) for one in inner)
            readings.append((known, _filled(translation, found.groupdict())))
    if readings:
        return max(readings, key=lambda reading: reading[0])
    if re.search(r"[^.]\.$", text):  # A note may be given as a sentence.
        known, words = _message(language, text[:-1])
        return (known, words.removesuffix("。") + "。") if known else (0, text)
    return 0, text


def _known(language: str, value: str) -> int:
    """A value of several clauses counts for less: it may have taken in the next."""
    return max(_line(language, value)[0] - len(_BETWEEN_CLAUSES.findall(value)), 0)


def _filled(message: str, values: Mapping[str, object]) -> str:
    return PLACEHOLDER.sub(lambda one: _shown(str(values[one[1]]), one[2]), message)


def _shown(value: str, form: str | None) -> str:
    if current_language() != "en" and (found := _SOME_OF_MANY.fullmatch(value)):
        names = _shown(found[1], form)
        return tr("{names} and {count:g} more", names=names, count=found[2])
    if form == "gal":
        gal = float(value.replace(",", "")) * GAL_PER_G
        return f"{float(f'{gal:.3g}'):,g}"
    if form == "list":
        return "、".join(map(translated, value.split(", ")))
    return translated(value) if form == "t" else value


@functools.cache
def catalogue(language: str) -> dict[str, str]:
    """Translations by message. The .po is read as it is, so nothing need be built."""
    if language == "en":
        return {}
    text = (files("geolevee") / "locale" / f"{language}.po").read_text("utf-8")
    entries = re.findall(r'^msgid ((?:".*"\n)+)msgstr ((?:".*"\n?)+)', text, re.M)
    pairs = [
        ["".join(map(json.loads, part.strip().split("\n"))) for part in entry]
        for entry in entries
    ]
    return {message: words for message, words in pairs if message and words}


@functools.cache
def _patterns(language: str) -> list[tuple[list[str], re.Pattern[str], str]]:
    """Each message that has placeholders, with its own words; the wordiest first."""
    found = []
    for message, translation in catalogue(language).items():
        parts = PLACEHOLDER.split(message)
        own, names, kinds = parts[::3], parts[1::3], parts[2::3]
        pattern = re.escape(own[0])
        for name, kind, after in zip(names, kinds, own[1:], strict=True):
            value = _NUMBER if kind else _MEASURE if name == "measure" else ".*?"
            pattern += f"(?P<{name}>{value}){re.escape(after)}"
        if not own[-1]:
            pattern += r"(?<!\.)"
        if names and not message.endswith("{count:g} more"):  # `_shown` reads that.
            found.append((own, re.compile(pattern), translation))
    return sorted(found, key=lambda one: -len("".join(one[0])))
