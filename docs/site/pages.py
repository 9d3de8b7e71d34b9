"""Lay out the site's pages in a folder: the manual as it is, the references, and the source files that it links to.

The navigation is the table at the end of the README.
"""

from __future__ import annotations

import posixpath
import re
import shutil
import sys
from pathlib import Path

from references import c_reference, command_reference, python_reference

ROOT = Path(__file__).resolve().parents[2]
_HEADERS = sorted((ROOT / "c_core/include/etabus").glob("*.h"), key=lambda path: (path.stem != "etabus", path.stem))
_LINK = re.compile(r"(?<=\]\()(?!https?:)([^)#\s]+)(?=[#)])")
_LANGUAGES = {".c": "c", ".h": "c", ".py": "python", ".toml": "toml", ".json": "json", ".ld": "text", "": "bash"}


def lay_out(folder: Path) -> None:
    generated = {
        "docs/command-options.md": command_reference(),
        "docs/python-reference.md": python_reference((ROOT / "docs/python.md").read_text("utf-8")),
        "docs/c-reference.md": c_reference(_HEADERS),
    }
    pages = dict(generated)
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")]:
        name = path.relative_to(ROOT).as_posix()
        pages[name] = _relinked(path, pages)
    readme = pages.pop("README.md")
    pages["index.md"] = readme + _navigation(readme, list(generated))

    shutil.rmtree(folder, ignore_errors=True)
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    for picture in ROOT.glob("docs/*.png"):
        shutil.copy(picture, folder / "docs")


def _relinked(page: Path, pages: dict[str, str]) -> str:
    """A link to a source file leads to its listing, which is added to `pages`. Sphinx reports one that is broken."""
    here = page.parent.relative_to(ROOT).as_posix()

    def target(link: re.Match[str]) -> str:
        name = posixpath.normpath(posixpath.join(here, link[0]))
        path = ROOT / name
        if path in _HEADERS:
            return f"#{path.name}"
        if name == "README.md":
            return "/index.md"
        if path.is_dir():
            files = sorted(file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file())
            language, code = "text", "\n".join(files)
        elif path.suffix in _LANGUAGES and path.is_file():
            language, code = _LANGUAGES[path.suffix], path.read_text("utf-8").rstrip()
        else:
            return link[0]
        listing = f"source/{name.lstrip('.').replace('.', '-')}.md"
        pages[listing] = f"---\norphan: true\nnosearch: true\n---\n# {name}\n\n````{language}\n{code}\n````\n"
        return f"/{listing}"

    return _LINK.sub(target, page.read_text("utf-8"))


def _navigation(readme: str, generated: list[str]) -> str:
    groups: dict[str, list[str]] = {}
    for group, title, page in re.findall(r"^\| *(\w*) *\| \[(.*?)\]\((.*?\.md)\)", readme, re.MULTILINE):
        groups.setdefault(group or list(groups)[-1], []).append(f"{title} <{page}>")
    groups["From the source"] = [*generated, "Index <genindex>"]
    return "".join(
        "\n".join(["\n```{toctree}", ":hidden:", f":caption: {group}", *entries, "```\n"])
        for group, entries in groups.items()
    )


if __name__ == "__main__":
    lay_out(Path(sys.argv[1]))
