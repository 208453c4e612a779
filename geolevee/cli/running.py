"""What every command shares: messages, progress, the summary and exit codes."""

import json
import math
import os
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

import click

from geolevee.cli.progress_display import showing_progress
from geolevee.errors import GeoleveeWarning, InputError, collect_warnings
from geolevee.language import current_language, translated

Show = Callable[[tuple[str, dict[str, Any]]], None]


@contextmanager
def reporting(*, as_json: bool, quiet: bool, verbose: bool) -> Iterator[Show]:
    """Print the block's progress, warnings or error, then the summary that it gives."""
    given: list[tuple[str, dict[str, Any]]] = []
    progress = nullcontext() if quiet else showing_progress(verbose=verbose)
    with (
        _exit_codes(verbose=verbose),
        _printing_warnings(),
        collect_warnings() as messages,
        progress,
    ):
        yield given.append
    ((text, data),) = given
    if as_json:
        whole: dict[str, Any] = data | {"text": text, "warnings": messages}
        if current_language() != "en":
            shown = [translated(message) for message in messages]
            whole["translated"] = {"text": translated(text), "warnings": shown}
            if earlier := data.get("shaking_warnings"):
                whole["translated"]["shaking_warnings"] = [*map(translated, earlier)]
        click.echo(json.dumps(_plain(whole), indent=2))
    elif not quiet:
        click.echo(translated(text))


@contextmanager
def _exit_codes(*, verbose: bool) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        if verbose and isinstance(error, OSError):
            traceback.print_exc()
        click.echo(f"Error: {translated(str(error))}", err=True)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from error
    except (MemoryError, BrokenExecutor) as error:
        if verbose:
            traceback.print_exc()
        # The system kills a process that takes too much, without a MemoryError.
        killed = "A worker was stopped, probably because it"
        click.echo(
            f"Error: {'The run' if isinstance(error, MemoryError) else killed} ran out "
            "of memory. Close other programs, or ask for less: fewer --jobs or "
            "--realisations, a wider --spacing, a larger --cell or a smaller area.",
            err=True,
        )
        raise SystemExit(1) from error


@contextmanager
def _printing_warnings() -> Iterator[None]:
    """Print each distinct warning once, as a plain line; `-q` does not hide them."""
    printed: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in printed:
            printed.add(str(message))
            click.echo(f"Warning: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", GeoleveeWarning)
        warnings.showwarning = show
        yield


def _plain(value: Any) -> Any:
    """Strict JSON values: paths as text, NumPy as Python, NaN as null."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
