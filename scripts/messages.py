"""Find the messages in the package's Python and templates.

An f-string is a message, with a placeholder for each value. A conditional one gives
each of its forms, so that a translator always has a whole sentence.
"""

import ast
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import jinja2
from jinja2 import nodes

# Every phrase in these is for people. Elsewhere it is those of a function that warns,
# and the first argument of `tr` or `phrase`.
SHOWN = (
    "report/*.py",
    "plot.py",
    "io/output/aliases.py",
    "io/output/inspection.py",
    "damage/notes.py",
    "geo/vs30.py",
    "io/records/reader.py",
    "io/stations/channels.py",
    "io/stations/shakemap_channels.py",
    "ground/spt.py",
    "ground/vs30.py",
    "kriging/outliers.py",
    "preparation/*.py",
    "signals/*.py",
    "source/tectonics.py",
    "spectra/estimate.py",
    "shaking/type_choice.py",
    "shaking/validation/holdout.py",
    "shaking/validation/ranking.py",
    "damage/capacity.py",
    "damage/fitting.py",
    "io/stations/values.py",
    "liquefaction/borings.py",
    "liquefaction/levees.py",
    "liquefaction/resistance.py",
    "liquefaction/slices.py",
    "shaking/stations/*.py",
    "*/results.py",
    "shaking/results/summary.py",
)
# Whose errors are translated too.
COMMON_ERRORS = (
    "damage/capacity.py",
    "geo/coordinates.py",
    "io/earthquakes/reader.py",
    "io/levees.py",
    "io/services/usgs.py",
    "io/tables/reader.py",
    "io/text.py",
    "io/vectors/*.py",
    "io/vs30/reader.py",
    "jobs/study.py",
    "io/local_files.py",
    "io/services/jma.py",
    "io/stations/reader.py",
    "liquefaction/resistance.py",
    "settings/damage.py",
    "settings/liquefaction.py",
    "shaking/stations/network.py",
    "io/output/staging.py",
    "io/services/client.py",
    "jobs/fetch.py",
    "jobs/inputs.py",
    "shaking/results/stored.py",
    "shaking/estimates/layers.py",
)
# Values of fields, which are also shown as words.
VALUES = (
    *("5-", "5+", "6-", "6+", "JMA intensity", "{value:g} g"),
    *("PGA", "PGV", "PGA ({unit})", "PGV ({unit})", "PGA above {value:g} g"),
    *("above", "below", "high", "low", "surface", "borehole"),
    *("crustal", "interface", "slab"),
    *("strike slip", "reverse", "normal", "unspecified"),
    *("stations", "borings", "levees", "sites", "survey", "motions"),
    *("sand", "clay", "gravel", "matern", "exponential", "spherical", "gaussian"),
    *("Level", "Segments", "Dispersion", "Group", "Used", "magnitude", "depth"),
    *("{count:g} boring ({names})", "{count:g} borings ({names})"),
    *("Vs30 above {limit:g} m/s", "Vs30 below {limit:g} m/s"),
    *(f"{name} above {{limit:g}} km" for name in ("Rjb", "Rrup")),
    *("In cross-validation, {warning}", "{reason} ({count:g})"),
    *("shaking", "intensity", "profiles", "residuals", "residual maps", "differences"),
    *("semivariograms", "curves", "maps", "ratios", "envelope", "parameters"),
    *("validation", "targets", "comparison", "agreement"),
    *("logged", "borrowed", "assumed"),
    *("{count:g} points", "{count:g} segments", "{count:g} sites"),
    *("all", "none", "recorded", "unknown"),
    *("VXSE53 of {time}", "VXSE53 of {time}, VXSE61 of {time2}"),
    "{place}, intensity up to {max_class}",
    *("{unit} (assumed)", "{kind} (--kind names another)"),
    # Rows of the tables that `fetch --list` and `inspect` print.
    *("{earthquake}  intensity {intensity} {place}", "Column{gap}Role{gap2}Unit"),
)
_MARKS = {"tr", "phrase"}
_FIELD = re.compile(r"\{(\w*)(:[^{}]*)?\}")
_SENTENCE_END = re.compile(r"(?<=[.?])(?<!al\.)(?: +(?=[A-Z{-])|(?=\{\w+\}$))|\n")
# A value that opens a message, before a new sentence, is translated by itself.
_LEADING_SENTENCES = re.compile(r"^\{\w+\} (?=[A-Z][a-z]+ )")
_CODE = re.compile(r"[<\\]\w|</|https?:|^#|^\w+[_.]\w+$|^C\d$|^(outside|upper|lower) ")
# Typefaces, regular expressions, names in code and in other people's formats, and
# phrases so slight that they would match sentences that were not made from them.
_NOT_SHOWN = re.compile(
    r"Sans|Gothic|Meiryo|\)\?|\)\$|\.\*|Geological|Inter Flag|Rake Angle|^Station L"
    r"|^(Mech|Code|Name|Int|earthquake name|max > min|offset points)$"
    r"|^(Date|Frame|Inference|Network|Scenario)$|^[0:, ]+(is|as|and)[0, ]*$"
)


def package_messages(package: Path) -> set[str]:
    found = set(VALUES)
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        shown, errors = (any(map(path.match, one)) for one in (SHOWN, COMMON_ERRORS))
        found.update(_in_python(tree, shown=shown, errors=errors))
    for path in package.rglob("*.html"):
        found.update(_in_template(jinja2.Environment().parse(path.read_text("utf-8"))))
    return found


def _in_template(node: nodes.Node) -> Iterator[str]:
    """The messages of `tr`, and the captions and headings that macros are given."""
    marked = [
        call.args[0]
        for call in node.find_all(nodes.Call)
        if isinstance(call.node, nodes.Name) and call.node.name == "tr"
    ]
    for one in node.find_all(nodes.Const):
        if any(one is mark for mark in marked):
            yield one.value
        elif isinstance(one.value, str) and re.match("[A-Z][a-z ]", one.value):
            yield from _sentences(one.value)


def _in_python(node: ast.AST, *, shown: bool, errors: bool) -> Iterator[str]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Raise):
        shown = errors
    elif isinstance(node, ast.FunctionDef):
        shown |= node.name == "_summarise" or "warn" in map(_called, ast.walk(node))
    shown |= _called(node) == "track"
    yield from _legend_words(node) * shown
    if isinstance(node, ast.Call) and _called(node) in _MARKS:
        for form in _forms(node.args[0]):
            if form != "{}" and not _FIELD.fullmatch(form):
                yield from [form] if _called(node) == "tr" else _sentences(form)
        children = [*_values(node.args[0]), *node.keywords]
    elif shown and _is_text(node):
        for form in _forms(node):
            yield from filter(_is_prose, _sentences(form))
        children = list(_values(node))
    else:
        children = list(ast.iter_child_nodes(node))
    for child in children:
        yield from _in_python(child, shown=shown, errors=errors)


def _called(node: ast.AST) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def _legend_words(node: ast.AST) -> list[str]:
    """A `label` is shown even if it is one small word, which elsewhere is code."""
    match node:
        case ast.keyword("label", ast.Constant(str(text))) if text.isalpha():
            return [text]
    return []


def _is_text(node: ast.AST) -> bool:
    match node:
        case ast.Constant(str()) | ast.JoinedStr():
            return True
        case ast.BinOp(left, ast.Add(), right) | ast.IfExp(_, left, right):
            return _is_text(left) or _is_text(right)
        case ast.BinOp(left, ast.Mult()):
            return _is_text(left)
    return False


def _forms(node: ast.AST) -> list[str]:
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.JoinedStr(parts):
            return list(map("".join, itertools.product(*map(_forms, parts))))
        case ast.FormattedValue(value, _, None):
            return _forms(value)
        case ast.FormattedValue(value):
            return [f"{{{_name(value)}:g}}"]
        case ast.BinOp(left, ast.Add(), right) if _is_text(node):
            return [a + b for a in _forms(left) for b in _forms(right)]
        case ast.BinOp(left, ast.Mult()) if _is_text(node):
            return ["", *_forms(left)]
        case ast.IfExp(_, one, other) if _is_text(node):
            return [*_forms(one), *_forms(other)]
    return [f"{{{_name(node)}{':g' * (_called(node) in ('len', 'show'))}}}"]


def _values(node: ast.AST) -> Iterator[ast.AST]:
    """The expressions that `_forms` leaves as placeholders."""
    if isinstance(node, ast.FormattedValue):
        yield from _values(node.value)
    elif _is_text(node):
        for child in ast.iter_child_nodes(node):
            yield from _values(child)
    else:
        yield node


def _name(node: ast.AST) -> str:
    match node:
        case ast.Call(ast.Name("len")) | ast.Call(ast.Attribute(_, "sum")):
            return "count"
        case ast.Call(ast.Name("name_some")) | ast.Call(ast.Attribute(_, "join")):
            return "names"
        case ast.Attribute(ast.Name("measure" | "scale"), "label"):
            return "measure"
        case ast.Name(name) | ast.Attribute(_, name):
            return name.strip("_").lower()
        case ast.Subscript(_, ast.Constant(str(name))) if name.isidentifier():
            return name
        case (
            ast.Call(ast.Attribute(inner))
            | ast.Call(_, [inner, *_])
            | ast.Subscript(inner)
            | ast.BinOp(inner)
        ):
            return _name(inner)
    return "value"


def _sentences(text: str) -> list[str]:
    """With a name of its own for each placeholder, and `:g` on those of numbers."""

    def numbered(sentence: str) -> str:
        seen: list[str] = []

        def field(found: re.Match[str]) -> str:
            seen.append(name := found[1] or "value")
            number = seen.count(name)
            return f"{{{name}{number if number > 1 else ''}{':g' * bool(found[2])}}}"

        return _FIELD.sub(field, sentence)

    text = text.replace("\xa0", " ")
    parts = (
        _LEADING_SENTENCES.sub("", part.strip().removeprefix("; "))
        for part in _SENTENCE_END.split(text)
    )
    return [
        numbered(part) for part in parts if re.search("[a-z]", _FIELD.sub("", part))
    ]


def _is_prose(text: str) -> bool:
    words = _FIELD.sub("0", text)
    if _CODE.search(words) or _NOT_SHOWN.search(words):
        return False
    has_word = re.search(r"(?<![\w-])(?!km\b|ln\b|cm\b)[A-Za-z][a-z]+\b", words)
    return bool(has_word and (re.search(r"\s", words) or words[0].isupper()))
