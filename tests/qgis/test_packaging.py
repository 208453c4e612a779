"""The zip, and the plugin's agreement with the command line. These need no QGIS."""

import ast
import configparser
import importlib
import string
import sys
import zipfile
from pathlib import Path

import click
import pytest

import geolevee
from geolevee.cli.main import main
from geolevee.ground.spt import RELATIONS
from geolevee.models.catalogue import MODEL_NAMES
from geolevee.models.components import COMPONENTS
from geolevee.settings import commands, shaking
from geolevee.settings.declaration import Command, Kind, option
from geolevee.shaking.network_fit import METHODS

FOLDER = Path(__file__).parents[2] / "qgis_plugin"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(FOLDER)
    plugin = importlib.import_module("geolevee_qgis.commands")
    typed_text = importlib.import_module("geolevee_qgis.typed_text")
    generator = importlib.import_module("describe")
COMMANDS = plugin.COMMANDS


def metadata_in(path):
    metadata = configparser.ConfigParser(interpolation=None)
    with zipfile.ZipFile(path) as archive:
        metadata.read_string(archive.read("geolevee_qgis/metadata.txt").decode())
    return metadata["general"]


def options_of(command):
    parameters = main.commands[command.name].params
    return {
        "--" if isinstance(parameter, click.Argument) else flag: parameter
        for parameter in parameters
        for flag in (*parameter.opts, *parameter.secondary_opts)
    }


def facts():
    """What saved models and scripts rely on, one fact a line."""
    for command in COMMANDS:
        output = "file" if command.file_filter else "folder"
        yield f"{command.name} output OUTPUT {output} {command.output_flag}"
        outputs = [layer.output for layer in command.layers]
        outputs += ["TABLE"] * any(name.endswith(".csv") for name in command.files)
        outputs += ["RASTER", "RASTERS"] * command.rasters + ["REPORT"] * command.report
        yield from (f"{command.name} output {name}" for name in outputs)
        for item in command.inputs:
            start = f"{command.name} input {item.name}"
            yield f"{start} {item.kind.name} {item.flag} {item.parent}".strip()
            yield from (f"{start} choice {choice}" for choice in item.choices)


def test_all_that_was_released_still_works():
    pinned = FOLDER.parent / "tests" / "compatibility" / "plugin.txt"
    found = set(facts())
    # These kinds take every value that the narrower one took.
    for wide, narrow in {
        "SIGNED": "NUMBER",
        "LIST": "TEXT",
        "FEATURES": "LINES",
    }.items():
        found |= {fact.replace(f" {wide} ", f" {narrow} ") for fact in found}
    assert set(pinned.read_text("utf-8").splitlines()) - found == set()


def test_the_description_is_fresh():
    fresh = generator.describe(commands.COMMANDS.values())
    assert generator.PATH.read_text("utf-8") == fresh, "Run `make generated`."


def test_a_new_setting_or_command_needs_no_edit_to_the_plugin():
    class Wider(shaking.Shake):
        crest_m: float = option(
            Kind.NUMBER, "Crest", "Its width.", unit="m", least=0, default=7.5
        )

    class Settle(Command):
        """Estimate settlement."""

        command, title, output_help = "settle", "Settle", "The table, as CSV."
        logs: str = option(Kind.FILES, "Logs", "Any.", flag="LOGS", many=True)
        soil: str = option(
            Kind.CHOICE,
            "Soil",
            "Which.",
            choices=("a", "b"),
            essential=True,
            default="a",
        )
        creep: bool = option(Kind.SWITCH, "Add creep", "Slow.", default=True)

    shake, settle = plugin.read_commands(generator.describe([Wider, Settle]))
    crest = next(item for item in shake.inputs if item.name == "CREST")
    assert crest == plugin.Input(
        "CREST",
        "--crest",
        plugin.Kind.NUMBER,
        "Crest",
        "Its width.",
        unit="m",
        default="7.5",
        advanced=True,
    )
    assert (settle.help, settle.file_filter) == ("Estimate settlement.", "CSV (*.csv)")
    assert [(x.name, x.flag, x.kind.name, x.advanced) for x in settle.inputs] == [
        ("LOGS", "--", "FILE", False),
        ("LOGS_FOLDER", "--", "FOLDER", False),
        ("MORE_LOGS", "--", "LIST", True),
        ("SOIL", "--soil", "CHOICE", False),
        ("NO_CREEP", "--no-creep", "SWITCH", True),
        ("STUDY", "--study", "FILE", True),
        ("LANGUAGE", "--language", "CHOICE", True),
    ]
    assert (settle.inputs[3].caption, settle.inputs[3].choices) == (
        "Soil (default: a)",
        ("a", "b"),
    )
    assert settle.inputs[4].label == "Do not add creep"


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_option_has_a_widget(command):
    options = options_of(command)
    shown = {options[item.flag].name for item in command.inputs if item.flag}
    own = {"output", "folder", "overwrite", "as_json", "quiet", "verbose"}
    assert shown == {option.name for option in options.values()} - own


def test_vs30_sources_are_passed_from_the_most_local_to_the_single_value():
    shake = next(command for command in COMMANDS if command.name == "shake")
    names = [item.name for item in shake.inputs if item.flag == "--vs30"]
    assert names == ["VS30_POINTS", "VS30", "VS30_FOLDER", "MORE_VS30", "VS30_VALUE"]


def test_every_command_has_an_algorithm():
    assert sorted(command.name for command in COMMANDS) == sorted(main.commands)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_flag_exists_and_takes_what_it_is_given(command):
    options = options_of(command)
    writing = {"--overwrite", command.output_flag} if command.output_flag else set()
    assert {"--json", *writing} <= set(options)
    assert len({item.name for item in command.inputs}) == len(command.inputs)
    for item in (item for item in command.inputs if item.flag):
        option = options[item.flag]
        assert getattr(option, "is_flag", False) == (item.kind.name == "SWITCH"), item
        if isinstance(option.type, click.Choice):
            assert item.choices == tuple(option.type.choices)
        flags = [x.flag for x in command.inputs if x.kind is not plugin.Kind.RESULT]
        repeats = flags.count(item.flag) > 1
        if (repeats and item.flag != "--model") or item.kind.name == "LIST":
            assert option.multiple or option.nargs == -1, item


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_numeric_defaults_in_labels_are_those_of_the_command(command):
    options = options_of(command)
    for item in command.inputs:
        if item.default[:1].isdigit():
            assert f"[{item.default}]" in options[item.flag].help, item


def test_choices_are_those_of_the_package():
    choices = {
        item.flag: item.choices
        for command in COMMANDS
        for item in command.inputs
        if command.name in ("shake", "vs30")
    }
    shake = next(command for command in COMMANDS if command.name == "shake")
    models = next(item.choices for item in shake.inputs if item.name == "MODEL")
    assert models == ("auto", *MODEL_NAMES)
    assert choices["--method"] == METHODS
    assert set(choices["--component"]) == set(COMPONENTS)
    assert set(choices["--spt-relation"]) == set(RELATIONS)


def test_the_plugin_is_python_3_9_and_imports_only_qgis_and_the_standard_library():
    imported = set()
    tools = {FOLDER / "describe.py", FOLDER / "update_translations.py"}
    for path in set(FOLDER.rglob("*.py")) - tools:
        for node in ast.walk(ast.parse(path.read_bytes(), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    packages = {name.partition(".")[0] for name in imported}
    assert packages - sys.stdlib_module_names == {"qgis", "processing"}


def test_each_translated_text_is_whole_and_its_placeholders_are_named():
    calls = [
        node
        for path in (FOLDER / "geolevee_qgis").glob("*.py")
        if path.name != "commands.py"  # which passes on the package's own labels
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    ]
    assert len(calls) > 100
    for call in calls:
        (text,) = call.args
        assert isinstance(text, ast.Constant), ast.unparse(call)
        fields = {part[1] for part in string.Formatter().parse(text.value)} - {None}
        assert fields == {keyword.arg for keyword in call.keywords}, text.value


@pytest.mark.parametrize(
    ("command", "name", "typed", "expected"),
    [
        ("shake", "IM", "ｐｇａ、ｓａ０．３", "pga,sa0.3"),
        ("shake", "EVENT", "ｊｍａ：ｌａｔｅｓｔ", "jma:latest"),
        ("shake", "EVENT", "地震、１.json", "地震、１.json"),
        ("shake", "VS30", "３００", "300"),
        ("shake", "VS30", "ＶＳ３０.tif", "ＶＳ３０.tif"),
        ("shake", "REJECT", "Ｋ１、長岡；センター", "Ｋ１;長岡;センター"),
        ("shake", "COLUMNS", "ｐｇａ＝最大（ｇａｌ）", "pga=最大（ｇａｌ）"),
        ("shake", "UNITS", "ｐｇａ＝ｇａｌ、pgv=kine", "pga=gal;pgv=kine"),
        ("shake", "MORE_VS30", "ａ、ｂ.tif；c.tif", "ａ、ｂ.tif;c.tif"),
        ("shake", "RAKE", "－９０", "-90"),
        ("damage", "THRESHOLD", "ｊｍａ＝５ー", "jma=5-"),
        ("damage", "THRESHOLD", "ｊｍａ＝５弱", "jma=5弱"),
        ("damage", "REACH", "５００", "500"),
        ("damage", "REACH", "区間１", "区間１"),
        ("fragility", "LEVELS", "小、中＋大", "小,中+大"),
    ],
)
def test_full_width_values_are_read_and_names_are_kept(command, name, typed, expected):
    (item,) = (item for item in plugin.NAMED[command].inputs if item.name == name)
    assert typed_text.tidied(item, typed) == expected


def test_the_zip_meets_the_rules_of_the_plugin_repository(build_plugin):
    path = build_plugin()
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    folders, names = zip(*(name.split("/", 1) for name in files), strict=True)
    assert set(folders) == {"geolevee_qgis"}
    assert {"__init__.py", "metadata.txt", "LICENSE", ".bandit"} <= set(names)
    assert {"package/pyproject.toml", "package/geolevee/__main__.py"} <= set(names)
    binaries = {".whl", ".pyc", ".so", ".dll", ".pyd", ".exe"}
    assert not binaries & {Path(name).suffix for name in names}
    assert path.stat().st_size < 25e6
    assert not any(b"shell=True" in data for data in files.values())
    metadata = metadata_in(path)
    required = "name description about author email repository tracker homepage"
    assert all(metadata[key] for key in required.split())
    assert metadata["version"] == geolevee.__version__
    assert metadata["qgisMinimumVersion"] == "3.22"
    assert metadata["qgisMaximumVersion"] == "4.99"
    assert b"hasProcessingProvider=yes" in files["geolevee_qgis/metadata.txt"]
    assert path.read_bytes() == build_plugin().read_bytes()


def test_a_publisher_replaces_the_placeholders(build_plugin):
    metadata = metadata_in(build_plugin("--tracker", "https://example.com/a%20b"))
    assert metadata["tracker"] == "https://example.com/a%20b"
