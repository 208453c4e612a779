"""The language of a run, and its gettext catalogue, `locale/<language>.po`.

The package works and stores in English, and translates where text is shown. So a
warning that was stored, or that came from another process, is translated like any
other: by finding the message that it was made from.
"""

import functools
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.resources import files
from typing import ParamSpec, TypeVar

LANGUAGES = ("en", "ja")
# In a translation, {name:t} asks that the value be translated too.
PLACEHOLDER = re.compile(r"\{(\w+)(:t)?\}")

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


def tr(message: str, /, **values: object) -> str:
    """The message in the run's language, with its {placeholders} filled."""
    return _filled(catalogue(current_language()).get(message, message), values)


def translated(text: str) -> str:
    """Finished English text in the run's language. What is unknown stays as it is."""
    known = catalogue(current_language())
    if not known or text in known:
        return known.get(text, text)
    for longest, pattern, translation in _patterns(current_language()):
        if longest in text and (found := pattern.fullmatch(text)):
            return _filled(translation, found.groupdict())
    return text


def _filled(message: str, values: dict[str, object]) -> str:
    def value(found: re.Match[str]) -> str:
        text = str(values[found[1]])
        return translated(text) if found[2] else text

    return PLACEHOLDER.sub(value, message)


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
def _patterns(language: str) -> list[tuple[str, re.Pattern[str], str]]:
    """The messages that have placeholders, those with the most words first."""
    found = []
    for message, translation in catalogue(language).items():
        parts = re.split(r"\{(\w+)\}", message)
        words, names = parts[::2], parts[1::2]
        pattern = re.escape(words[0])
        for index, name in enumerate(names):
            pattern += f"(?P={name})" if name in names[:index] else f"(?P<{name}>.*?)"
            pattern += re.escape(words[index + 1])
        if names:
            entry = max(words, key=len), re.compile(pattern), translation
            found.append((-len("".join(words)), message, entry))
    return [entry for *_, entry in sorted(found)]
