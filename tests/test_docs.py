"""The reference follows the settings, and the manual's links lead somewhere."""

import re
import runpy
from pathlib import Path

import pytest

from geolevee.settings.commands import COMMANDS
from geolevee.settings.declaration import Kind, option
from geolevee.settings.shaking import Shake

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "scripts/write_reference.py"))["reference"]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


def test_the_reference_is_not_stale(reference):
    stored = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert stored == reference(COMMANDS.values()), "run `make generated`"


def test_a_new_option_appears_in_the_reference(reference):
    class Wider(Shake):
        crest_width_m: float = option(
            Kind.NUMBER, "Crest width", "At the top.", unit="m", default=4.0
        )

    page = reference([Wider])
    assert "`gl.shake`" in page
    assert (
        "| `--crest-width` | `crest_width_m` | `crest_width` | m | 4 "
        "| Crest width. At the top. |"
    ) in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# It's `here`\n[a](#its-here) [b](a.md#gone) ![c](c.png)")
    assert broken_links(page) == ["a.md#gone", "c.png"]


def test_pages_named_in_code_exist():
    patterns = ["geolevee/**/*.py", "benchmarks/*.py", "notebooks/*.ipynb"]
    named = {
        name
        for pattern in patterns
        for path in ROOT.glob(pattern)
        for name in re.findall(r"docs/[\w-]+\.md", path.read_text(encoding="utf-8"))
    }
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
