"""The manual's examples print what it says, and its links lead somewhere."""

import json
import re
import subprocess
import sys

import pytest

from etabus import load_bus
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```(c|python)\n((?:(?!```).)*)```\n\nIt prints `(.*?)`", re.DOTALL)
EXAMPLES = [pytest.param(*found, id=page.name) for page in PAGES for found in EXAMPLE.findall(page.read_text("utf-8"))]


def test_there_are_examples_in_both_languages():
    assert {example.values[0] for example in EXAMPLES} == {"c", "python"}


@pytest.mark.parametrize(("language", "source", "printed"), EXAMPLES)
def test_an_example_prints_what_the_page_says(tmp_path, language, source, printed):
    path = tmp_path / ("example.c" if language == "c" else "example.py")
    path.write_text(source, "utf-8")
    command = [sys.executable, path]
    if language == "c":
        command = [tmp_path / "example"]
        core = ["-I", ROOT / "c_core/include", *(ROOT / "c_core/src").glob("*.c")]
        subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", path, *core, "-lm", "-o", *command], check=True)
    assert subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stdout == printed + "\n"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\|.*?\]\((.*?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert {ROOT / name for name in listed} == set(PAGES[1:])


@pytest.mark.parametrize("name", ["files", "comtrade", "stream"])
def test_the_bus_file_of_a_page_loads(tmp_path, name):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / f"docs/{name}.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "bus.toml").write_text(text, "utf-8")
    assert len(load_bus(tmp_path / "bus.toml").branches) == 1


def test_the_readme_has_the_figures_that_the_demo_prints(tmp_path):
    command = [sys.executable, "-m", "etabus", "demo", "--json", "-o", tmp_path]
    demo = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    printed = {each["name"]: [each["rms_error_mhz"], each["false_spike_mhz"]] for each in demo["estimators"]}
    readme = PAGES[0].read_text("utf-8")
    table = re.findall(r"\| ([\d.,]+) \| ([\d.,]+) \|$", readme, re.MULTILINE)
    for name, row in zip(("eta-float", "local", "told-pll", "usual-srf-pll"), table, strict=True):
        assert [float(cell.replace(",", "")) for cell in row] == pytest.approx(printed[name], rel=0.03), name

    (note,) = (note for note in demo["notes"] if "VT lost" in note)
    said, found = (re.search(r"trusts (\d+) ?% of its rows,\D*([\d.]+) mHz", text) for text in (readme, note))
    assert [*map(float, said.groups())] == pytest.approx([*map(float, found.groups())], rel=0.03)
