"""The `geolevee` command group, built from the declared settings."""

import inspect
from itertools import groupby
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from geolevee import __version__
from geolevee.cli.running import reporting
from geolevee.errors import InputError
from geolevee.language import speaking
from geolevee.settings.commands import COMMANDS
from geolevee.settings.declaration import ESSENTIAL, Command, Kind, Option, options_of

_SWITCHES = {
    ("--overwrite",): "Replace earlier results.",
    ("--json", "as_json"): "Print the summary as JSON.",
    ("-q", "--quiet"): "No progress or text summary.",
    ("-v", "--verbose"): "Show every step's progress.",
}
_METAVARS = {Kind.NUMBER: "X", Kind.INTEGER: "N", Kind.FIELD: "FIELD", Kind.CRS: "CRS"}


class JobCommand(click.Command):
    """Parses a job's settings, runs it, and prints. Values are checked by the job."""

    def __init__(self, settings: type[Command]) -> None:
        self.settings, options = settings, options_of(settings)
        self.headings = {one.name: one.group for one in options} | {"output": ESSENTIAL}
        parameters = [_parameter(one, settings) for one in options]
        if settings.output_flag:
            essentials = [one.group for one in options].count(ESSENTIAL)
            parameters.insert(essentials, _output(settings))
        parameters += [
            click.Option(names, is_flag=True, help=text)
            for names, text in _SWITCHES.items()
            if settings.output_flag or names != ("--overwrite",)
        ]
        notes = [f"{one.flag}: {one.help}" for one in options if one.is_argument]
        text = "\n\n".join([inspect.cleandoc(settings.__doc__ or ""), *notes])
        super().__init__(
            settings.command, callback=self.run, params=parameters, help=text
        )

    def run(
        self,
        *,
        overwrite: bool = False,
        as_json: bool,
        quiet: bool,
        verbose: bool,
        **values: Any,
    ) -> None:
        output = values.pop("output" if "output" in values else "folder", None)
        source = click.get_current_context().get_parameter_source
        given = {
            name: value
            for name, value in values.items()
            if source(name) is ParameterSource.COMMANDLINE
        }
        # A program of its own may use every core, whatever is safe in a script.
        given |= {"jobs": values["jobs"]} if "jobs" in values else {}
        with (
            speaking(str(values["language"]).lower()),
            reporting(as_json=as_json, quiet=quiet, verbose=verbose) as show,
        ):
            from geolevee.jobs.job import run_command
            from geolevee.jobs.study import settled

            settings = settled(self.settings, given)
            show(run_command(settings, output, overwrite=overwrite))

    def format_options(
        self, context: click.Context, formatter: click.HelpFormatter
    ) -> None:
        shown = [
            one for one in self.get_params(context) if isinstance(one, click.Option)
        ]
        for heading, members in groupby(
            shown, lambda one: self.headings.get(one.name or "", Command.heading)
        ):
            with formatter.section(heading):
                formatter.write_dl(
                    [row for one in members if (row := one.get_help_record(context))]
                )


def _parameter(option: Option, settings: type[Command]) -> click.Parameter:
    if option.is_argument:
        return click.Argument(
            [option.name],
            nargs=-1 if option.many else 1,
            required=False,
            metavar=option.flag + "..." * option.many,
        )
    if option.kind is Kind.SWITCH:
        negative = "" if option.default is False else f"/--no-{option.flag[2:]}"
        return click.Option(
            [option.flag + negative, option.name],
            is_flag=True,
            default=option.default,
            help=option.explained,
        )

    def load_study(context: click.Context, _: click.Parameter, path: str | None) -> Any:
        if path is None:
            return None
        from geolevee.jobs.study import read_study

        try:
            study = read_study(Path(path), settings)
        except InputError as error:
            raise click.BadParameter(str(error)) from error
        context.default_map = study.settings
        return study

    is_study = option.name == "study" and not option.many
    return click.Option(
        [option.flag, option.name],
        multiple=option.many,
        metavar=_metavar(option),
        help=option.explained,
        is_eager=is_study,
        callback=load_study if is_study else None,
    )


def _metavar(option: Option) -> str:
    if option.metavar:
        return option.metavar
    if option.is_path("file"):
        return "|".join([*option.choices, "FILE"])
    return option.unit.upper() or _METAVARS.get(option.kind, "NAME")


def _output(settings: type[Command]) -> click.Parameter:
    path = click.Path(path_type=Path)
    if settings.output_flag.isupper():
        return click.Argument(["folder"], type=path, default="geolevee-demo")
    return click.Option(
        ["-o", "--output"],
        type=path,
        required=settings.needs_output,
        help=settings.output_help,
    )


class _InOrder(click.Group):
    def list_commands(self, _: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=[JobCommand(settings) for settings in COMMANDS.values()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="geolevee")
def main() -> None:
    """Earthquake shaking, spectra and damage screening along levees."""
