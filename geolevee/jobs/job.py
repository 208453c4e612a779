"""What every job shares: Python's door, and results that show and save themselves."""

import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, ParamSpec, Self, TypeVar, cast

import pandas as pd

from geolevee.errors import InputError, collect_warnings
from geolevee.io.output.csv_table import write_csv
from geolevee.io.output.staging import protect, staged_file, staged_folder
from geolevee.io.table_choices import reading_tables
from geolevee.io.tables.readings import TableAccount, accounts, saving_accounts
from geolevee.jobs.earthquake import gathered
from geolevee.jobs.study import FILE_PATTERN, recorded, settled, write_study
from geolevee.language import current_language, phrase, speaking, translated
from geolevee.settings.declaration import Command, FilePath, Settings, options_of

Keywords = ParamSpec("Keywords")
Given = TypeVar("Given", bound=Settings)
Made = TypeVar("Made")


class Summary(NamedTuple):
    """A result in words, and as the data that `--json` prints."""

    text: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Destination:
    """A folder, in which a job owns these patterns, or a file with such a suffix."""

    owned: Sequence[str] = ()
    suffixes: Sequence[str] = ()

    @contextmanager
    def staged(
        self, output: Path, *, overwrite: bool, inputs: Sequence[Path]
    ) -> Iterator[Path]:
        if self.owned:
            with staged_folder(
                output, overwrite=overwrite, owned=self.owned, inputs=inputs
            ) as folder:
                yield folder
            return
        if self.suffixes and output.suffix.lower() not in self.suffixes:
            endings = " or ".join(self.suffixes)
            raise InputError(f"The output {output} must end in {endings}.")
        with staged_file(output, overwrite=overwrite, inputs=inputs) as path:
            yield path

    def files(self, staged: Path, output: Path) -> list[Path]:
        names = sorted(path.name for path in staged.iterdir()) if self.owned else []
        return [output / name for name in names if name[0] != "."] or [output]


class Result:
    """What a job returns. `warnings` are those that its making raised.

    `tables` say how each table was read: every column, with its role and unit.
    """

    _destination: ClassVar[Destination]
    _settings: Any = None
    _recorded: dict[str, Any]
    _inputs: Sequence[Path] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[TableAccount] = ()

    def save(self, output: FilePath, *, overwrite: bool = False) -> list[Path]:
        """Write what the command writes with `-o output`, and return the files."""
        summary = _save(type(self), lambda: self, Path(output), overwrite, self._inputs)
        return list(summary.data["outputs"])

    def _write(self, staged: Path, output: Path) -> None:
        """Write at `staged`, which becomes `output` once all is written."""
        raise NotImplementedError

    def _summarise(self) -> Summary:
        raise NotImplementedError

    def _preview(self) -> str:
        """A map or a table, in HTML."""
        return ""

    def __repr__(self) -> str:
        with speaking(_language_of(self._settings)):
            return translated(self._summarise().text)

    def _repr_html_(self) -> str:
        from geolevee.report.preview import notebook_view

        with speaking(_language_of(self._settings)):
            text, *messages = map(translated, [self._summarise().text, *self.warnings])
            return notebook_view(text, messages, self._preview())


class TableResult(pd.DataFrame, Result):  # type: ignore[misc]
    """An ordinary frame that can also be saved."""

    _metadata: ClassVar = [
        "warnings",
        "tables",
        "_settings",
        "_recorded",
        "_inputs",
        "_facts",
    ]
    _destination = Destination(suffixes=[".csv"])
    _facts: Any

    @classmethod
    def of(cls, frame: pd.DataFrame, facts: Any = None) -> Self:
        """`facts` is whatever else its summary or its files need."""
        table = cls(frame)
        table.attrs, table._facts = frame.attrs, facts
        return table

    def _write(self, staged: Path, _output: Path) -> None:
        write_csv(self, staged)


Saved = TypeVar("Saved", bound=Result)


def _save(
    kind: type[Result],
    make: Callable[[], Result],
    output: Path,
    overwrite: bool,
    inputs: Sequence[Path],
) -> Summary:
    """The output is claimed first, so that a refusal does not wait for the work."""
    with kind._destination.staged(output, overwrite=overwrite, inputs=inputs) as staged:
        result = make()
        protect([] if output.is_dir() else [output], result._inputs)
        with (
            collect_warnings(result.warnings) as result.warnings,
            saving_accounts(result.tables),
            speaking(_language_of(result._settings)),
        ):
            result._write(staged, output)
        if FILE_PATTERN in kind._destination.owned:
            write_study(result._settings, result._recorded, staged, output)
        files = kind._destination.files(staged, output)
        text, data = result._summarise()
    names = ", ".join(path.name for path in files)
    wrote = phrase(
        f"Wrote {output}"
        if files == [output]
        else f"Wrote {names} in {files[0].parent}"
    )
    return Summary(
        f"{text}\n{wrote}", data | {"tables": result.tables, "outputs": files}
    )


def _language_of(settings: Settings | None) -> str:
    return getattr(settings, "language", current_language())


def run(steps: Callable[[Given], Made], settings: Given) -> Made:
    """Run a job, and leave with its result the warnings and the inputs to protect."""
    with (
        speaking(_language_of(settings)),
        collect_warnings() as messages,
        reading_tables(settings) as readings,
    ):
        settings = gathered(settings)
        result = steps(settings)
    if isinstance(result, Result):
        result.tables = accounts(readings)
        result.warnings, result._settings = messages, settings
        result._recorded = recorded(settings)
        result._inputs = [
            path.absolute() for path in (*result._inputs, *settings.input_paths())
        ]
    return result


def run_and_save(
    steps: Callable[[Given], Result],
    settings: Given,
    output: Path | None,
    *,
    overwrite: bool,
) -> Summary:
    if output is None:
        result = run(steps, settings)
        text, data = result._summarise()
        return Summary(text, data | {"tables": result.tables, "outputs": []})
    kind, inputs = steps.__annotations__["return"], settings.input_paths()
    return _save(kind, lambda: run(steps, settings), output, overwrite, inputs)


def run_command(settings: Command, output: Path | None, *, overwrite: bool) -> Summary:
    """The command line's door. A job whose steps need the output has `run_into`."""
    job = import_module(f"geolevee.jobs.{settings.command.replace('-', '_')}")
    if hasattr(job, "run_into"):
        return cast(Summary, job.run_into(settings, output, overwrite=overwrite))
    return run_and_save(job.steps, settings, output, overwrite=overwrite)


def door(
    name: str,
    declared: Callable[Keywords, Given],
    steps: Callable[[Given], Made],
    *,
    rest: str = "",
) -> Callable[Keywords, Made]:
    """The function `name`, whose keywords are the declared settings.

    `rest` keeps a released `**name` in the signature.
    """
    kind, signature = cast(type[Given], declared), inspect.signature(declared)

    def call(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Made:
        for unknown in keywords.keys() - signature.parameters.keys():
            hint = _hint(unknown, list(signature.parameters))
            raise TypeError(f"{name} has no keyword {unknown!r}{hint}")
        try:
            given = signature.bind_partial(*arguments, **keywords).arguments
        except TypeError as error:
            first = ", ".join(f"{one.name}=" for one in options_of(kind)[:3])
            raise TypeError(f"{name}: {error}; use keywords, such as {first}") from None
        return run(steps, settled(kind, given))

    parameters = list(signature.parameters.values())
    if rest:
        parameters.append(inspect.Parameter(rest, inspect.Parameter.VAR_KEYWORD))
    returns = steps.__annotations__["return"]
    vars(call)["__signature__"] = inspect.Signature(
        parameters, return_annotation=returns
    )
    call.__name__ = call.__qualname__ = name
    call.__module__, call.__doc__ = steps.__module__, _manual(kind, steps)
    return call


def _hint(unknown: str, known: list[str]) -> str:
    if unknown in ("output", "overwrite"):
        return "; give it to the result's save."
    close = difflib.get_close_matches(unknown, known, n=1)
    close += [one for one in known if one.split("_")[0] == unknown.split("_")[0]]
    return f"; did you mean {close[0]}?" if close else "."


def _manual(kind: type[Settings], steps: Callable[..., Any]) -> str:
    parts = [inspect.cleandoc(one.__doc__ or "") for one in (kind, steps)]
    lines = ["\n\n".join(filter(None, parts)), "", "Parameters", "-" * 10]
    for option in options_of(kind):
        lines.append(option.name)
        lines += textwrap.wrap(
            option.explained, 84, initial_indent="    ", subsequent_indent="    "
        )
    return "\n".join(lines)


def extended(result: type[Saved], made: object) -> Saved:
    """A frozen dataclass of a lower layer, as its subclass that is a `Result`."""
    copy = object.__new__(result)
    vars(copy).update(vars(made))
    return copy
