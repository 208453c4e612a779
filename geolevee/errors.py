"""The error for bad input, and the warning for every fallback."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from geolevee.language import translated

_collectors: dict[int, list[str]] = {}
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class GeoleveeWarning(UserWarning):
    """Something was dropped, assumed or extrapolated."""


def warn(message: str) -> None:
    """Tell the user of a fallback, an assumption or a dropped value."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    for messages in list(_collectors.values()):
        if message not in messages:
            messages.append(message)
    warnings.warn(translated(message), GeoleveeWarning, stacklevel=2)


@contextmanager
def collect_warnings(earlier: Iterable[str] = ()) -> Iterator[list[str]]:
    """Keep a copy of each distinct warning, for storing beside a result."""
    messages = list(earlier)
    _collectors[id(messages)] = messages
    try:
        yield messages
    finally:
        del _collectors[id(messages)]


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Divert the block's warnings to a list, unseen by the user and by collectors."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


@contextmanager
def warning_once(prefix: str = "") -> Iterator[None]:
    """Hold the block's warnings back, then give each distinct one after `prefix`."""
    try:
        with holding_warnings() as messages:
            yield
    finally:
        for message in dict.fromkeys(messages):
            warn(prefix + message)


def name_some(names: Iterable[object], *, most: int = 5) -> str:
    """List the first few names and count the rest: 'A, B and 7 more'."""
    texts = [str(name) for name in names]
    listed = ", ".join(texts[:most])
    return f"{listed} and {len(texts) - most:,} more" if len(texts) > most else listed
