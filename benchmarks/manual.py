"""Writes measured figures into the manual, each part between its mark, `<!-- NAME -->`, and the next `<!-- end -->`."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from etabus.common import write_files

DOCS = Path(__file__).resolve().parent.parent / "docs"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (headings, *rows))
    return "\n".join((head, "|---" * len(headings) + "|", *body))


def paragraph(*sentences: str) -> str:
    return textwrap.fill(" ".join(sentences), 120, break_on_hyphens=False)


def bullets(*items: str) -> str:
    return "\n".join(textwrap.fill(f"- {item}", 120, subsequent_indent="  ", break_on_hyphens=False) for item in items)


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, with no exponent, and never coarser than a whole number."""
    whole_digits = int(f"{value:.{digits - 1}e}".partition("e")[2]) + 1
    return f"{value:,.{max(digits - whole_digits, 0)}f}"


def write(page: str, mark: str, *parts: str) -> None:
    path, opening, text = DOCS / page, f"<!-- {mark} -->", "\n\n".join(parts)
    before, after = re.split(f"(?s){re.escape(opening)}.*?<!-- end -->", path.read_text("utf-8"))
    write_files({path: f"{before}{opening}\n\n{text}\n\n<!-- end -->{after}"})
    print(f"{page}, {mark}:", text, sep="\n\n", end="\n\n", flush=True)
